import { secretSchema } from '../../src/server/config/schema/secret.js'
import { configSchema } from '../../src/server/config/schema/settings.js'
import { flag, instant, webUrl } from '../../src/server/config/schema/values.js'
import { code, table } from './markdown-table.js'

const introduction = `# Config reference

Every key with its type and default, written from the schema by \`npm run snapshots\`. [Configuration](configuration.md) says what
each one means, and has the defaults that depend on other keys. Times are in seconds. \`[]\` stands for each item of a list, and
\`*\` for a name of your choice. A key is required only where its parent is given. Numbers and flags may also be written as text.`

const largestNumber = 2 ** 31 - 1
const named = new Map([
  [flag, 'flag'],
  [instant, 'date'],
  [webUrl, 'URL'],
  [secretSchema, 'text or object'],
])

/** Without the wrappers that say only what happens when the key is left out. */
const bare = (schema) => (schema.def.innerType ? bare(schema.def.innerType) : schema)

/** The end of a pipe that says most about what may be written. */
const telling = ({ in: first, out: last }) => (last.def.type === 'transform' ? first : last)

function typeOf(given) {
  const schema = bare(given)
  const { def } = schema
  if (named.has(schema)) return named.get(schema)

  switch (def.type) {
    case 'pipe':
      return namedNumberType(schema) ?? typeOf(telling(def))
    case 'enum':
    case 'literal':
      return (schema.options ?? def.values).map(code).join(' or ')
    case 'union':
      return [...new Set(def.options.map(typeOf))].join(' or ')
    case 'array':
      return `list of ${grouped(typeOf(def.element))}`
    case 'record':
      return `map of ${grouped(typeOf(def.valueType))}`
    case 'number':
      return numberType(schema)
    default:
      return simpleType(def.type)
  }
}

/** One of IdentityServer4's enums, whose names only its refusal tells. */
function namedNumberType(schema) {
  const names = /^expected one of (\w+(?:, \w+)+)$/.exec(schema.safeParse('?').error?.issues[0].message)?.[1]
  return names && `${names.split(', ').map(code).join(' or ')}, or its number from 0`
}

const grouped = (type) => (type.includes(' or ') ? `(${type})` : type)

function numberType({ minValue, maxValue }) {
  if (!Number.isFinite(minValue)) return 'number'
  return maxValue < largestNumber ? `number, ${minValue} to ${maxValue}` : `number, from ${minValue}`
}

function simpleType(type) {
  const name = {
    object: 'object',
    string: 'text',
    boolean: 'flag',
    lazy: 'JSON',
    custom: 'code',
    never: 'refused',
  }[type]
  if (!name) throw new Error(`the config reference has no word for the schema type "${type}"`)
  return name
}

function defaultOf(schema) {
  if (schema.def.type === 'default') return code(JSON.stringify(schema.def.defaultValue))
  return schema.safeParse(undefined).success ? '' : 'required'
}

function rowsBelow(path, schema) {
  const { def } = bare(schema)
  switch (def.type) {
    case 'object':
      return Object.entries(def.shape).flatMap(([key, inner]) => rowsFor(`${path}.${key}`, inner))
    case 'pipe':
      return rowsBelow(path, telling(def))
    case 'union':
      return def.options.flatMap((option) => rowsBelow(path, option))
    case 'array':
      return rowsBelow(`${path}[]`, def.element)
    case 'record':
      return rowsBelow(`${path}.*`, def.valueType)
    default:
      return []
  }
}

const rowsFor = (path, schema) => [
  [code(path), typeOf(schema), defaultOf(schema)],
  ...rowsBelow(path, schema),
]

export function configReference() {
  const keys = Object.entries(configSchema.shape).map(([key, schema]) => ({
    key,
    rows: rowsFor(key, schema),
  }))
  const section = (title, rows) => `## ${title}\n\n${table(['key', 'type', 'default'], rows)}`
  const single = keys.filter(({ rows }) => rows.length === 1).flatMap(({ rows }) => rows)
  const nested = keys.filter(({ rows }) => rows.length > 1).map(({ key, rows }) => section(key, rows))
  return `${[introduction, section('Single keys', single), ...nested].join('\n\n')}\n`
}
