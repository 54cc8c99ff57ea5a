import { once } from 'node:events'
import { Parser } from 'tap-parser'

/** tap's own totals, which the caller's closing line replaces. */
const TOTALS = /^# (\{ total|time=)/

export const describeCounts = ({ passed, failed, skipped }) =>
  `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`

function outcomeOf({ skip, todo, ok }) {
  if (skip || todo) {
    return 'skipped'
  }
  return ok ? 'passed' : 'failed'
}

function printFailure(titles, result) {
  // An error from a minified driver would bring the whole bundle as its excerpt.
  if (result.diag?.source?.length > 5000) {
    delete result.diag.source
  }
  console.log(
    `\n${[...titles, result.name].join(' > ')}\n${Parser.stringify([['assert', result]])}`
  )
}

/**
 * Prints a line for each file of a TAP stream, and each failure in full. `onFile` gets each file's
 * name. Gives the numbers of assertions.
 */
export async function summarize(stream, onTestOutput, onFile) {
  const total = { passed: 0, failed: 0, skipped: 0 }
  let beforeFile = { ...total }
  const root = new Parser()

  function follow(parser, titles) {
    let failedBeforeSubtest = 0
    parser.on('child', (child) => {
      failedBeforeSubtest = total.failed
      follow(child, [...titles, child.name])
    })
    parser.on('assert', (result) => {
      const outcome = outcomeOf(result)
      // The line that closes a subtest repeats what its assertions said, unless it crashed or ran
      // out of time.
      const isRepeat =
        result.closingTestPoint && (outcome === 'passed' || total.failed > failedBeforeSubtest)
      if (isRepeat) {
        return
      }
      total[outcome]++
      if (outcome === 'failed') {
        printFailure(titles, result)
      }
    })
  }

  follow(root, [])
  root.on('assert', ({ ok, name, time }) => {
    const counts = Object.fromEntries(
      Object.entries(total).map(([outcome, count]) => [outcome, count - beforeFile[outcome]])
    )
    beforeFile = { ...total }
    onFile(name)
    console.log(
      `${ok ? 'ok  ' : 'FAIL'} ${name} (${describeCounts(counts)}; ${(time / 1000).toFixed(1)} s)`
    )
  })
  // tap indents what a test has printed. The rest of what is not TAP is the coverage report.
  root.on('extra', (text) =>
    text.startsWith('    ') ? onTestOutput(text) : process.stdout.write(text)
  )
  root.on('comment', (text) => TOTALS.test(text) || process.stdout.write(text))
  root.on('bailout', (reason) => console.log(`Bailed out: ${reason}`))
  await once(stream.pipe(root), 'complete')
  return total
}
