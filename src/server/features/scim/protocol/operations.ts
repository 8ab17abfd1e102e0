import { isPlainObject } from '../../../config/problems/draft.js'
import { ScimError } from './error.js'
import { type Filter, parseTarget, type Target } from './filter.js'
import { limits } from './limits.js'
import { isPathSyntax, pathBelow } from './paths.js'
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
  const paths = pathsOf(type)
  return listed.flatMap((each) => readOperation(paths, each))
}

/** Reads the resource in a POST or a PUT as the operations that build it, so both are read as generously as PATCH. */
export const readResource = (type: ResourceType, message: Message): Operation[] =>
  ofResource(pathsOf(type), 'replace', message)

/** Reads the paths of one request. */
interface Paths {
  readonly type: ResourceType
  /** Returns undefined for an unknown attribute. */
  read(path: string): Target | undefined
  /** Counts against the request's limit. */
  spend(count: number): void
}

const comparisonsIn = (filter: Filter): number => {
  if ('filters' in filter) return filter.filters.reduce((sum, each) => sum + comparisonsIn(each), 0)
  return 'filter' in filter ? comparisonsIn(filter.filter) : 1
}

/** Unknown names and comparisons count too, so that one limit bounds all the work of reading and applying. */
function pathsOf(type: ResourceType): Paths {
  let left: number = limits.operations
  function spend(count: number): void {
    left -= count
    if (left < 0)
      throw new ScimError('tooMany', `the request names more than ${limits.operations} attributes`)
  }
  return {
    type,
    spend,
    read(path) {
      const target = parseTarget(type, path)
      if (target?.path[0] !== members) spend(1 + (target?.filter ? comparisonsIn(target.filter) : 0))
      return target
    },
  }
}

function readOperation(paths: Paths, given: unknown): Operation[] {
  if (!isPlainObject(given)) throw new ScimError('invalidSyntax', 'each operation must be an object')
  const [name, path, value] = ['op', 'path', 'value'].map((key) => memberOf(given, key))
  const op = ops.find((each) => typeof name === 'string' && each === name.toLowerCase())
  if (!op) throw new ScimError('invalidSyntax', 'op must be add, remove or replace')
  if (op !== 'remove' && value === undefined) throw new ScimError('invalidValue', `${op} needs a value`)

  if (path === undefined || path === null || path === '' || isCoreSchema(paths.type, path)) {
    if (op === 'remove') throw new ScimError('noTarget', 'remove needs a path')
    const attributes = Array.isArray(value) && value.length === 1 ? value[0] : value
    if (!isPlainObject(attributes))
      throw new ScimError('invalidValue', 'with no path, the value must be an object')
    return ofResource(paths, op, attributes)
  }

  if (typeof path !== 'string') throw new ScimError('invalidPath', 'the path must be a string')
  // An unknown attribute is skipped. Refusing it would also refuse a deactivation that is sent along with it.
  const target = paths.read(path)
  if (target && isReadOnly(target)) throw new ScimError('mutability', `${path.split('[', 1)[0]} is read-only`)
  return target ? byAttribute(paths, { ...target, op, value }) : []
}

const isCoreSchema = ({ schema }: ResourceType, key: unknown) =>
  typeof key === 'string' && key.toLowerCase() === schema.id.toLowerCase()

const isReadOnly = ({ path, subAttribute }: Target) =>
  [...path, subAttribute].some((attribute) => attribute?.mutability === 'readOnly')

/**
 * Each key is a path, as in Entra ID's newer dialect. Read-only attributes are ignored (RFC 7644 §3.3, §3.5.1),
 * which also lets Okta send a group's `id` along with its new name.
 */
function ofResource(paths: Paths, op: Operation['op'], attributes: Message): Operation[] {
  return Object.entries(attributes).flatMap(([key, value]) => {
    if (isCoreSchema(paths.type, key) && isPlainObject(value)) return ofResource(paths, op, value)
    const target = isPathSyntax(key.split('[', 1)[0] ?? '') ? paths.read(key) : undefined
    return target && !isReadOnly(target) ? byAttribute(paths, { ...target, op, value }) : []
  })
}

/** A single complex value is merged, not swapped (RFC 7644 §3.5.2.3), so each sub-attribute is a change of its own. */
function byAttribute(paths: Paths, operation: Operation): Operation[] {
  const { op, path, filter } = operation
  const attribute = path.at(-1)
  if (op === 'remove' || filter || attribute?.type !== 'complex' || attribute.multiValued) return [operation]
  const value = unwrapped(operation.value, path)
  if (!isPlainObject(value)) return [operation]

  return Object.entries(value).flatMap(([name, each]) => {
    paths.spend(1)
    const below = pathBelow(attribute, name)
    return below ? byAttribute(paths, { op, path: [...path, ...below], value: each }) : []
  })
}
