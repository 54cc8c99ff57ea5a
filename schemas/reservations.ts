import type { RuleSchema } from 'fastify-schema-rules'
import { integer, name, text } from './common.js'

export const room = {
  type: 'object',
  required: ['roomName', 'capacity'],
  additionalProperties: false,
  properties: { roomName: name, capacity: { type: 'integer', minimum: 1, maximum: 100_000 } }
} satisfies RuleSchema

export const storedRoom = { type: 'object', properties: { roomId: integer, roomName: text, capacity: integer } } satisfies RuleSchema

// The pattern keeps to what both Date and the databases can hold: no leap second, no year near 10000.
const dateTime = { type: 'string', format: 'date-time', pattern: '^[0-8].{16}[0-5].*([Zz]|:\\d\\d)$' } satisfies RuleSchema

const fields = {
  roomId: { type: 'integer', exists: { table: 'rooms', column: 'roomId' } },
  startsAt: { ...dateTime, future: true },
  endsAt: { ...dateTime, nullable: true, compareField: { op: '>', to: 'startsAt' } },
  numberOfUsers: {
    type: 'integer',
    minimum: 1,
    compareTo: { table: 'rooms', column: 'capacity', op: '<=', where: { roomId: { $data: '1/roomId' } }, message: '{room.full}' }
  }
} satisfies Record<string, RuleSchema>

/** A reservation with no end takes no part. A replacement does not clash with the row in its URL. */
const noOverlap = {
  table: 'reservations',
  start: 'startsAt',
  end: 'endsAt',
  where: { roomId: { $data: '0/roomId' } },
  when: { endsAt: { not: null } },
  except: { reservationId: { $request: '/params/id' } },
  message: '{room.taken}'
} satisfies RuleSchema['noOverlap']

export const reservation = {
  type: 'object',
  required: ['roomId', 'startsAt', 'numberOfUsers'],
  additionalProperties: false,
  properties: fields,
  noOverlap
} satisfies RuleSchema

/** A patch that sends only the room is checked against the stored head count and times. */
export const reservationPatch = {
  type: 'object',
  additionalProperties: false,
  properties: fields,
  storedRow: { table: 'reservations', where: { reservationId: { $request: '/params/id' } } },
  noOverlap
} satisfies RuleSchema

export const storedReservation = {
  type: 'object',
  properties: {
    reservationId: integer,
    roomId: integer,
    startsAt: { type: 'string', format: 'date-time' },
    endsAt: { type: 'string', format: 'date-time', description: 'Left out if there is none.' },
    numberOfUsers: integer
  }
} satisfies RuleSchema
