import { validateOptions } from '../../base/validate-options.js'
import { flag, objectOf } from '../../rules/option-schemas.js'
import type { ProbeDescription, QueryDescription } from '../../rules/query-description.js'
import type { InputList } from '../filters/input.js'
import { ComparisonProbe } from './comparison.js'
import { LimitProbe } from './limit.js'
import { NoOverlapProbe } from './no-overlap.js'
import { NoRowProbe } from './no-row.js'
import type { DescriptionOf, Probe } from './probe.js'
import { RowProbe } from './row.js'
import { StoredRowProbe } from './stored-row.js'
import { SumProbe } from './sum.js'

interface ProbeClass<Description extends ProbeDescription> {
  /** For its description. */
  readonly schema: object
  new (description: Description, position: number, inputs: InputList): Probe
}

/** The kinds of probe, by the `expect` of their descriptions. */
const PROBE_KINDS: { [Kind in ProbeDescription['expect']]: ProbeClass<DescriptionOf<Kind>> } = {
  row: RowProbe,
  'no row': NoRowProbe,
  'no overlap': NoOverlapProbe,
  comparison: ComparisonProbe,
  limit: LimitProbe,
  sum: SumProbe,
  'stored row': StoredRowProbe
}

export function createProbe(
  description: ProbeDescription,
  position: number,
  inputs: InputList
): Probe {
  const Kind = PROBE_KINDS[description.expect] as ProbeClass<ProbeDescription>
  return new Kind(description, position, inputs)
}

const DESCRIPTION = objectOf(
  {
    probes: {
      type: 'array',
      minItems: 1,
      items: {
        type: 'object',
        required: ['expect'],
        properties: { expect: { enum: Object.keys(PROBE_KINDS) } }
      }
    }
  },
  {
    cacheMs: { type: 'number', minimum: 0 },
    compareNulls: flag,
    status: { type: 'integer', minimum: 400, maximum: 599 },
    placeholders: { type: 'object' }
  }
)

/** A misspelt field would leave a condition out, and the rule would pass what it should refuse. */
export function checkDescription(description: QueryDescription): void {
  const check = (value: unknown, schema: object, location: string): void => {
    const problem = validateOptions(value, schema, { name: 'it' })
    if (problem !== undefined) {
      throw new Error(`in ${location}, ${problem}`)
    }
  }
  check(description, DESCRIPTION, 'what its "query" gives')
  description.probes.forEach((probe, position) => {
    const location = `probe ${position} of its query`
    check(probe, PROBE_KINDS[probe.expect].schema, location)
    const message: unknown = probe.refusal?.message ?? ''
    if (typeof message !== 'string' && typeof message !== 'function') {
      throw new Error(`in ${location}, refusal.message must be a string or a function`)
    }
  })
}
