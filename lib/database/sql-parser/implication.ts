import { columnsOf, termsOf, type Expression } from './expression.js'
import { Order, type ValueRank } from './order.js'

/**
 * Whether each row that meets all of `given` also meets `predicate`. A term that is not about one
 * column and constants counts against it.
 */
export function implies(given: readonly Expression[], predicate: Expression): boolean {
  return termsOf(predicate).every((term) => {
    const [column, ...others] = columnsOf(term)
    if (column === undefined || others.length > 0) {
      return false
    }
    const premises = given
      .flatMap(termsOf)
      .filter((premise) => columnsOf(premise)[0]?.name === column.name)
    const order = new Order(column, [term, ...premises])
    const isPossible = (place: ValueRank): boolean =>
      premises
        .map((premise) => order.truthOf(premise, place))
        .every((truth) => truth === true || truth === undefined)
    return order.places.filter(isPossible).every((place) => order.truthOf(term, place) === true)
  })
}
