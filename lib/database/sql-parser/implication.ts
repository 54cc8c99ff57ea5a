import { columnsOf, termsOf, type Expression } from './expression.js'
import { Order, type ValueRank } from './order.js'

/**
 * Whether each row that meets all of `given` also meets `predicate`, as `age > 20` implies
 * `age >= 18`. False if a term of the predicate is about more than one column and constants.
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
    const isPossible = (rank: ValueRank): boolean =>
      premises
        .map((premise) => order.truthOf(premise, rank))
        .every((truth) => truth === true || truth === 'unreadable')
    return order.ranks.filter(isPossible).every((rank) => order.truthOf(term, rank) === true)
  })
}
