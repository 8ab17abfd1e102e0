import type { Compilable, CompiledQuery, QueryResult } from 'kysely'
import type { Sql } from './sql.js'

/** Stands for a value while its query is compiled. */
class Placeholder {
  readonly name: string

  constructor(name: string) {
    this.name = name
  }
}

const placeholders = new Proxy({}, { get: (_, name) => new Placeholder(String(name)) })

/**
 * A query that is compiled once, for the busiest paths: building one costs more than SQLite takes to run it.
 * `build` gets stand-ins for its values, so it may only hand them to the query, never look at them.
 */
export function prepared<Values extends Readonly<Record<string, string | number>>, Row>(
  build: (db: Sql['db'], values: Values) => Compilable<Row>,
): (sql: Pick<Sql, 'db' | 'dialect'>, values: Values) => Promise<QueryResult<Row>> {
  const byDialect: Partial<Record<Sql['dialect'], CompiledQuery<Row>>> = {}
  return ({ db, dialect }, values) => {
    byDialect[dialect] ??= build(db, placeholders as Values).compile()
    const compiled = byDialect[dialect]
    const parameters = compiled.parameters.map((given) =>
      given instanceof Placeholder ? values[given.name] : given,
    )
    return db.executeQuery({ ...compiled, parameters })
  }
}
