/** The violations of a master-detail rule, each as `<pointer> <rule> <reason>`. */
export async function reasonsFor(validator, schema, data) {
  const { violations = [] } = await validator.validate(schema, data)
  return violations.map(({ pointer, rule, params }) => `${pointer} ${rule} ${params.reason}`)
}
