import { secretSchema } from '../../../src/server/config/schema/secret.js'
import { fileReference, flag, instant, webUrl } from '../../../src/server/config/schema/values.js'
import { code } from '../markdown-table.js'

const largestNumber = 2 ** 31 - 1
const named = new Map([
  [flag, 'flag'],
  [instant, 'date'],
  [webUrl, 'URL'],
  [secretSchema, '[secret](#a-secret)'],
  [fileReference, '[`{ file }`](#a-file)'],
])

/** Without the wrappers that say only what happens when the key is left out. */
export const bare = (schema) => (schema.def.innerType ? bare(schema.def.innerType) : schema)

/** The end of a pipe that says most about what may be written. */
export const telling = ({ in: first, out: last }) => (last.def.type === 'transform' ? first : last)

export function typeOf(given) {
  const schema = bare(given)
  const { def } = schema
  if (named.has(schema)) return named.get(schema)

  switch (def.type) {
    case 'pipe':
      return namedNumberType(schema) ?? typeOf(telling(def))
    case 'enum':
    case 'literal':
      return oneOf((schema.options ?? def.values).map(code))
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
  return names && oneOf(names.split(', ').map((name, number) => `${code(name)} (${number})`))
}

const oneOf = (names) => names.join(', ').replace(/, (?=[^,]*$)/, ' or ')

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
