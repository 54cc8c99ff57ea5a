import type { FastifyInstance } from 'fastify'
import { reservationSchemas, storedReservation, storedRoom } from '../../schemas/reservations.js'
import { serveRows, serveWrites, type Resource, type Row } from './resource.js'

// A request brings a string and SQLite gives back milliseconds; the drivers and the serializer all
// take a Date.
function withDates(row: Row): Row {
  const sent = ['startsAt', 'endsAt'].filter(
    (field) => row[field] !== undefined && row[field] !== null
  )
  return {
    ...row,
    ...Object.fromEntries(sent.map((field) => [field, new Date(row[field] as string)]))
  }
}

const rooms: Resource = { table: 'rooms', key: 'roomId', stored: storedRoom }
const reservations: Resource = {
  table: 'reservations',
  key: 'reservationId',
  stored: storedReservation,
  locks: true,
  toRow: withDates,
  fromRow: (row) => withDates({ ...row, endsAt: row.endsAt ?? undefined })
}

export async function reservationRoutes(app: FastifyInstance): Promise<void> {
  const { room, reservation, reservationPatch } = await reservationSchemas(app.rules)
  serveRows(app, rooms)
  serveWrites(app, rooms, room)
  serveRows(app, reservations)
  serveWrites(app, reservations, reservation, reservationPatch)
}
