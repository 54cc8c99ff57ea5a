const IN_URL = /:\/\/[^:/@]*:(.+)@|[?&]password=([^&]+)/gs

/**
 * The text with the passwords of these arguments masked. A URL may have been given where a table's
 * name belongs.
 */
export function withoutPasswords(text: string, args: readonly string[]): string {
  const passwords = args.flatMap((arg) =>
    [...arg.matchAll(IN_URL)].map(([, inAuthority, inQuery]) => inAuthority ?? inQuery!)
  )
  const forms = passwords.flatMap((password) => [
    password,
    new URLSearchParams(`p=${password.replace(/[+&]/g, encodeURIComponent)}`).get('p')!
  ])
  // A short one may also be a part of any word, where masking it would give it away.
  return forms.reduce(
    (masked, form) =>
      masked
        .split(form)
        .reduce(
          (left, right) => left + (/\w$/.test(left) || /^\w/.test(right) ? form : '***') + right
        ),
    text
  )
}
