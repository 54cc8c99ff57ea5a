import { RuleSetupError } from '../../base/errors.js'
import type { Dialect, Session } from '../dialect.js'
import type { Driver } from '../driver.js'

/**
 * Which dialect a server has. A knex client does not say, since one driver may reach several kinds
 * of server. So the server is asked for its version, on the first connection that is needed anyway.
 *
 * The instances that `chooseKnex` gives share one choice, as they share the catalog.
 */
export class DialectChoice {
  #chosen: Dialect | undefined

  /** `candidates` are the dialects that list the driver, of which there is at least one. */
  constructor(
    readonly driver: Driver,
    readonly candidates: readonly Dialect[]
  ) {}

  get isMade(): boolean {
    return this.#chosen !== undefined
  }

  /** Until the server has answered, the first candidate stands in. */
  get dialect(): Dialect {
    return this.#chosen ?? this.candidates[0]!
  }

  /**
   * Those that an error may have come from. The app's own statement can fail before any of ours.
   */
  get possible(): readonly Dialect[] {
    return this.#chosen === undefined ? this.candidates : [this.#chosen]
  }

  /** A refusal is not kept, so the next connection asks again. */
  async make(session: Session): Promise<void> {
    const [[answer] = []] = await session.execute(this.driver.versionSql)
    const version = String(answer)
    const dialect = this.candidates.find((candidate) => candidate.recognises(version))
    if (dialect === undefined) {
      throw this.#refusalOf(version)
    }
    this.#chosen ??= dialect
  }

  #refusalOf(version: string): RuleSetupError {
    const needed = this.candidates.map(({ requirement }) => requirement).join(', or ')
    const notes = this.candidates.flatMap(({ refusalNote }) => refusalNote ?? [])
    const problem = `The server is version ${version}, but database rules need ${needed}.`
    return new RuleSetupError([problem, ...notes].join(' '))
  }
}
