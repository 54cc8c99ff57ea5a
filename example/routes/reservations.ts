import type { FastifyInstance } from 'fastify'
import { reservation, reservationPatch, room, storedReservation, storedRoom } from '../../schemas/reservations.js'
import { serveRows, serveWrites, type Resource, type Row } from './resource.js'

// A request brings a string and SQLite gives back milliseconds; the drivers and the serializer all take a Date.
const withDate = (row: Row): Row => row.startsAt === undefined ? row : { ...row, startsAt: new Date(row.startsAt as string) }

const rooms: Resource = { table: 'rooms', key: 'roomId', stored: storedRoom }
const reservations: Resource = { table: 'reservations', key: 'reservationId', stored: storedReservation, toRow: withDate, fromRow: withDate }

export async function reservationRoutes (app: FastifyInstance): Promise<void> {
  serveRows(app, rooms)
  serveWrites(app, rooms, room)
  serveRows(app, reservations)
  serveWrites(app, reservations, reservation, reservationPatch)
}
