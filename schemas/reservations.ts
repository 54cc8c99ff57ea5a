import type { Rules, RuleSchema } from 'fastify-schema-rules'
import { fromTable, integer, name, patchOf, text } from './common.js'

const roomFields = { roomName: name, capacity: { minimum: 1, maximum: 100_000 } } satisfies Record<
  string,
  RuleSchema
>

export const storedRoom = {
  type: 'object',
  properties: { roomId: integer, roomName: text, capacity: integer }
} satisfies RuleSchema

/** A time comes with its zone, and well before the year 10000, where the databases' dates end. */
const dateTime = {
  format: 'date-time',
  formatExclusiveMaximum: '9000-01-01T00:00:00Z'
} satisfies RuleSchema

const fields = {
  startsAt: { ...dateTime, future: true },
  endsAt: { ...dateTime, compareField: { op: '>', to: 'startsAt' } },
  numberOfUsers: {
    minimum: 1,
    compareTo: {
      table: 'rooms',
      column: 'capacity',
      op: '<=',
      where: { roomId: { $data: '1/roomId' } },
      message: '{room.full}'
    }
  }
} satisfies Record<string, RuleSchema>

/**
 * A reservation with no end takes no part. A replacement does not clash with the row in its URL.
 */
const noOverlap = {
  table: 'reservations',
  start: 'startsAt',
  end: 'endsAt',
  where: { roomId: { $data: '0/roomId' } },
  when: { endsAt: { not: null } },
  except: { reservationId: { $request: '/params/id' } },
  message: '{room.taken}'
} satisfies RuleSchema['noOverlap']

export async function reservationSchemas(
  rules: Rules
): Promise<Record<'room' | 'reservation' | 'reservationPatch', RuleSchema>> {
  return {
    room: await fromTable(rules, 'rooms', roomFields),
    reservation: { ...(await fromTable(rules, 'reservations', fields)), noOverlap },
    // A patch that sends only the room is checked against the stored head count and times.
    reservationPatch: {
      ...(await fromTable(rules, 'reservations', fields, patchOf('reservationId'))),
      noOverlap
    }
  }
}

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
