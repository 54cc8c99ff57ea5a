import type { ProbeDescription } from '../../rules/query-description.js'
import type { InputList } from '../input.js'
import { ComparisonProbe } from './comparison.js'
import { NoRowProbe } from './no-row.js'
import type { DescriptionOf, Probe } from './probe.js'
import { RowProbe } from './row.js'
import { StoredRowProbe } from './stored-row.js'

type ProbeClass<Description extends ProbeDescription> = new (description: Description, position: number, inputs: InputList) => Probe

/** The kinds of probe, by the `expect` of their descriptions. */
const PROBE_KINDS: { [Kind in ProbeDescription['expect']]: ProbeClass<DescriptionOf<Kind>> } = {
  row: RowProbe,
  'no row': NoRowProbe,
  comparison: ComparisonProbe,
  'stored row': StoredRowProbe
}

export function createProbe (description: ProbeDescription, position: number, inputs: InputList): Probe {
  const Kind = PROBE_KINDS[description.expect] as ProbeClass<ProbeDescription>
  return new Kind(description, position, inputs)
}
