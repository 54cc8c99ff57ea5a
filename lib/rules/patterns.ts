/**
 * A JSON Schema `pattern` for exactly this text. Such patterns take no flags, so both cases are
 * spelt out.
 */
export function literalPattern(text: string, ignoreCase = false): string {
  return [...text]
    .map((character) => {
      const [lower, upper] = [character.toLowerCase(), character.toUpperCase()]
      if (ignoreCase && lower !== upper && lower.length === upper.length) {
        return `[${lower}${upper}]`
      }
      return character.replace(/[\\^$.*+?()[\]{}|]/, '\\$&')
    })
    .join('')
}
