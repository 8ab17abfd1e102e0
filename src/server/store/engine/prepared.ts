import type { Compilable, CompiledQuery, QueryResult } from 'kysely'
import type { Sql } from './sql.js'

/** Takes the place of a value while its query is compiled. */
class Placeholder {
  readonly name: string

  constructor(name: string) {
    this.name = name
  }
}

const placeholders = new Proxy({}, { get: (_, name) => new Placeholder(String(name)) })

/**
 * Compiles a query once, for hot paths: building a query takes longer than SQLite takes to run it. `build`
 * receives placeholders instead of values, so it must pass them to the query without inspecting them.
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
