import { isPlainObject } from '../../../config/problems/draft.js'
import { ScimError } from './error.js'
import { parseTarget, type Target } from './filter.js'
import { limits } from './limits.js'
import { isPathSyntax, type Path, pathBelow } from './paths.js'
import { members, type ResourceType } from './schemas.js'
import { memberOf, unwrapped } from './values.js'

const ops = ['add', 'remove', 'replace'] as const

/** A change to one attribute. Its value is as it was sent. */
export interface Operation extends Target {
  readonly op: (typeof ops)[number]
  readonly value: unknown
}

type Message = Readonly<Record<string, unknown>>

export const isOnMembers = ({ path }: Operation): boolean => path[0] === members

/** Reads a PATCH request (RFC 7644 §3.5.2). Its `schemas` is not checked, because some clients leave it out. */
export function readPatch(type: ResourceType, message: Message): Operation[] {
  const given = memberOf(message, 'Operations')
  const listed = isPlainObject(given) ? [given] : given
  if (!Array.isArray(listed)) throw new ScimError('invalidSyntax', 'Operations must be a list')
  if (listed.length > limits.membersPerRequest)
    throw new ScimError('tooMany', `there are more than ${limits.membersPerRequest} operations`)
  return limited(listed.flatMap((each) => readOperation(type, each)))
}

/** Reads the resource in a POST or a PUT as the operations that build it, so both are read as generously as PATCH. */
export const readResource = (type: ResourceType, message: Message): Operation[] =>
  limited(ofResource(type, 'replace', message))

function limited(operations: Operation[]): Operation[] {
  if (operations.filter((each) => !isOnMembers(each)).length <= limits.operations) return operations
  throw new ScimError('tooMany', `the request changes more than ${limits.operations} attributes`)
}

function readOperation(type: ResourceType, given: unknown): Operation[] {
  if (!isPlainObject(given)) throw new ScimError('invalidSyntax', 'each operation must be an object')
  const [name, path, value] = ['op', 'path', 'value'].map((key) => memberOf(given, key))
  const op = ops.find((each) => typeof name === 'string' && each === name.toLowerCase())
  if (!op) throw new ScimError('invalidSyntax', 'op must be add, remove or replace')
  if (op !== 'remove' && value === undefined) throw new ScimError('invalidValue', `${op} needs a value`)

  if (path === undefined || path === null || path === '' || isCoreSchema(type, path)) {
    if (op === 'remove') throw new ScimError('noTarget', 'remove needs a path')
    const attributes = Array.isArray(value) && value.length === 1 ? value[0] : value
    if (!isPlainObject(attributes))
      throw new ScimError('invalidValue', 'with no path, the value must be an object')
    return ofResource(type, op, attributes)
  }

  if (typeof path !== 'string') throw new ScimError('invalidPath', 'the path must be a string')
  // An unknown attribute is skipped. Refusing it would also refuse a deactivation that is sent along with it.
  const target = parseTarget(type, path)
  if (target && isReadOnly(target)) throw new ScimError('mutability', `${path.split('[', 1)[0]} is read-only`)
  return target ? byAttribute({ ...target, op, value }) : []
}

const isCoreSchema = ({ schema }: ResourceType, key: unknown) =>
  typeof key === 'string' && key.toLowerCase() === schema.id.toLowerCase()

const isReadOnly = ({ path, subAttribute }: Target) =>
  [...path, subAttribute].some((attribute) => attribute?.mutability === 'readOnly')

/**
 * Each key is a path, as in Entra ID's newer dialect. Read-only attributes are ignored (RFC 7644 §3.3, §3.5.1),
 * which also lets Okta send a group's `id` along with its new name.
 */
function ofResource(type: ResourceType, op: Operation['op'], attributes: Message): Operation[] {
  return Object.entries(attributes).flatMap(([key, value]) => {
    if (isCoreSchema(type, key) && isPlainObject(value)) return ofResource(type, op, value)
    const target = isPathSyntax(key.split('[', 1)[0] ?? '') ? parseTarget(type, key) : undefined
    return target && !isReadOnly(target) ? byAttribute({ ...target, op, value }) : []
  })
}

/** A single complex value is merged, not swapped (RFC 7644 §3.5.2.3), so each sub-attribute is a change of its own. */
function byAttribute(operation: Operation): Operation[] {
  const { op, path, filter } = operation
  const attribute = path.at(-1)
  if (op === 'remove' || filter || attribute?.type !== 'complex' || attribute.multiValued) return [operation]
  const value = unwrapped(operation.value, path)
  if (!isPlainObject(value)) return [operation]

  return Object.entries(value).flatMap(([name, each]) => {
    const below: Path | undefined = pathBelow(attribute, name)
    return below ? byAttribute({ op, path: [...path, ...below], value: each }) : []
  })
}
