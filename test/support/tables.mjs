/** Runs statements that are parted by semicolons. */
export async function run(knex, script) {
  for (const statement of script.split(';')) {
    await knex.raw(statement)
  }
}

export const serialKey = {
  sqlite: 'integer primary key',
  mariadb: 'integer auto_increment primary key',
  postgres: 'serial primary key'
}

/** knex options for an app whose names are in camelCase. */
export const snakeCase = {
  wrapIdentifier: (name, wrap) =>
    wrap(name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`))
}
