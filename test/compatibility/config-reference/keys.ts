import { keysBelow } from './comments.js'
import { bare, telling } from './types.js'

/** Finds the objects that a schema can hold, each with what its keys add to the path. It stops at `shared` schemas. */
function objectsIn(given, shared, steps = '') {
  const schema = bare(given)
  const { def } = schema
  const within = (inner, step = '') =>
    shared.includes(bare(inner)) ? [] : objectsIn(inner, shared, steps + step)

  switch (def.type) {
    case 'object':
      return [{ steps, shape: def.shape }]
    case 'pipe':
      return within(telling(def))
    case 'union':
      return def.options.flatMap((option) => within(option))
    case 'array':
      return within(def.element, '[]')
    case 'record':
      return within(def.valueType, '.*')
    default:
      return []
  }
}

/** Gives a schema's keys as a tree, each with the doc comment from its `definition`. A key without one is an error. */
export function keysOf(schema, definition, shared = [], parent = '') {
  const definitions = keysBelow(definition)
  return objectsIn(schema, shared).flatMap(({ steps, shape }) =>
    Object.entries(shape).map(([name, inner]) => {
      const path = parent ? `${parent}${steps}.${name}` : name
      const own = definitions.get(name)
      if (!own) throw new Error(`the config key ${path} has no doc comment. Write one where it is defined`)
      return { path, schema: inner, comment: own.comment, keys: keysOf(inner, own, shared, path) }
    }),
  )
}
