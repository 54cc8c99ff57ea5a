const RANGE =
  /^\s*(\*|[a-z]{1,8}(?:[-_][a-z\d]{1,8})*)\s*(?:;\s*q\s*=\s*(0(?:\.\d*)?|1(?:\.0*)?|\.\d+)\s*)?$/i

const MAX_RANGES = 32

interface Range {
  tag: string
  weight: number
}

/** `pt_br` as `pt-BR`, or undefined if it is no language tag. */
export function canonicalLocale(tag: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(tag.replaceAll('_', '-'))[0]
  } catch {
    return undefined
  }
}

/** `zh-Hant-TW`, `zh-Hant`, `zh`. */
export function localeChain(locale: string): string[] {
  const parts = locale.split('-', 8)
  return parts.map((_part, index) => parts.slice(0, parts.length - index).join('-'))
}

/**
 * The best of `available` for an Accept-Language header or a single tag, if there is one. Ranges
 * that are malformed are passed over.
 */
export function negotiateLocale(header: string, available: readonly string[]): string | undefined {
  const ranges = header.split(',', MAX_RANGES).flatMap((item): Range[] => {
    const [, tag, weight = '1'] = RANGE.exec(item.trim()) ?? []
    return tag === undefined
      ? []
      : [{ tag: tag.replaceAll('_', '-').toLowerCase(), weight: Number(weight) }]
  })
  const offered = available.filter((locale) => !isRefused(locale.toLowerCase(), ranges))
  for (const { tag, weight } of ranges.sort((a, b) => b.weight - a.weight)) {
    if (weight === 0) {
      break
    }
    if (tag === '*') {
      return offered[0]
    }
    const chain = localeChain(tag)
    const found =
      chain
        .map((wanted) => offered.find((locale) => locale.toLowerCase() === wanted))
        .find(Boolean) ??
      offered.find((locale) => locale.toLowerCase().startsWith(chain.at(-1) + '-'))
    if (found !== undefined) {
      return found
    }
  }
  return undefined
}

/**
 * A weight of 0 refuses a language with all its variants, but for those that the header names
 * itself.
 */
function isRefused(locale: string, ranges: readonly Range[]): boolean {
  for (const tag of localeChain(locale)) {
    const named = ranges.filter((range) => range.tag === tag)
    if (named.length > 0) {
      return named.some(({ weight }) => weight === 0)
    }
  }
  return false
}
