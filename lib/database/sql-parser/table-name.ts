/** A table's name in the database, after knex's `wrapIdentifier`. */
export interface TableName {
  schema?: string
  name: string
}
