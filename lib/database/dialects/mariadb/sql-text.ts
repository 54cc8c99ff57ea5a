const ESCAPES: Record<string, string> = { 0: '\0', n: '\n', r: '\r', Z: '\x1a', "'": "''" }

/** The SQL that the catalog prints, with strings and bits written as the standard has them. */
export function toStandardSql(sql: string): string {
  return sql.replace(
    /`(?:[^`]|``)*`|\bb'([01]+)'|'(?:[^'\\]|''|\\.)*'/gs,
    (token, bits?: string) => {
      if (bits !== undefined) {
        return String(BigInt(`0b${bits}`))
      }
      return token.startsWith('`')
        ? token
        : token.replace(/\\(.)/gs, (_escape, character: string) => ESCAPES[character] ?? character)
    }
  )
}
