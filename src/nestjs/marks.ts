import type { AllowMiddleware } from '../guard/adapter-kit/allow.js'
import { sharedTable } from '../wire/runtime/copies.js'

/** One use of `Allow`. */
export interface Requirement extends AllowMiddleware<object> {
  readonly loadsRecord: boolean
}

export type Mark = Requirement | 'public'

/** What the decorators say about one handler. */
export interface Access {
  readonly isPublic: boolean
  /** All must pass. Those that load a record come last, so that nothing is loaded for a caller whom another refuses. */
  readonly requirements: readonly Requirement[]
}

/** The key is plain text, so that a module sees the decorators of another installed copy of this package. */
const MARKS = 'postern:marks'

type Key = string | symbol

interface Place {
  readonly prototype: object
  readonly key: Key
}

/** Where each marked method was written. A mixin copies a method to another class with its route, but not its marks. */
const homes = sharedTable<object, Place>('nestjs.homes')

/**
 * A method's marks are kept under its name, and a class's under `constructor`. Nest keeps its own metadata on the
 * function, where it is lost if another decorator wraps the method or a subclass overrides it.
 */
export function addMark(prototype: object, key: Key, mark: Mark): void {
  // Decorators are applied from the bottom up.
  Reflect.defineMetadata(MARKS, [mark, ...marksOn(prototype, key)], prototype, key)
  for (const each of methodsOn(prototype)) {
    const isMarked = key === 'constructor' || key === each.key
    if (isMarked && !homes.has(each.method)) homes.set(each.method, { prototype, key: each.key })
  }
}

export const marksOn = (prototype: object, key: Key): readonly Mark[] =>
  Reflect.getOwnMetadata(MARKS, prototype, key) ?? []

export const isRequirement = (mark: Mark): mark is Requirement => mark !== 'public'

/** Lists a prototype and those of its base classes, nearest first. */
export function lineageOf(prototype: object | null): object[] {
  return prototype && prototype !== Object.prototype
    ? [prototype, ...lineageOf(Object.getPrototypeOf(prototype))]
    : []
}

/** Lists the methods that a class declares itself. No getter is run. */
export const methodsOn = (prototype: object): { key: Key; method: object }[] =>
  Reflect.ownKeys(prototype).flatMap((key) => {
    const method: unknown = Object.getOwnPropertyDescriptor(prototype, key)?.value
    return key !== 'constructor' && typeof method === 'function' ? { key, method } : []
  })

interface Named {
  readonly name: string
}

interface Class extends Named {
  readonly prototype: object
}

const known = new WeakMap<Class, WeakMap<Named, Access>>()

export function accessTo(type: Class, handler: Named): Access {
  const ofClass = known.get(type) ?? new WeakMap<Named, Access>()
  let access = ofClass.get(handler)
  if (!access) {
    access = readAccess(type, handler)
    known.set(type, ofClass.set(handler, access))
  }
  return access
}

/** Inheritance only ever tightens: every `Allow` is inherited, and `Public` covers no method that was written later. */
function readAccess(type: Class, handler: Named): Access {
  const lineage = lineageOf(type.prototype)
  const key = keyOf(handler, lineage)
  if (key === undefined) {
    throw new Error(
      `postern: the handler "${handler.name}" is no method of ${type.name}, so its policy is unknown`,
    )
  }
  const upToDeclarer = lineage.slice(0, lineage.findIndex((each) => Object.hasOwn(each, key)) + 1)
  const opening = upToDeclarer.flatMap((each) => [...marksOn(each, 'constructor'), ...marksOn(each, key)])
  return {
    isPublic: opening.includes('public'),
    requirements: requirementsAt({ prototype: type.prototype, key }),
  }
}

/** Lists each `Allow` that binds a method: its own and its class's, with those that it inherited or was copied with. */
export function requirementsAt(place: Place): Requirement[] {
  const lineage = lineageOf(place.prototype)
  const copiedFrom = lineage
    .flatMap((each) => homes.get(Object.getOwnPropertyDescriptor(each, place.key)?.value) ?? [])
    .filter(({ prototype, key }) => key !== place.key || !lineage.includes(prototype))
  const requirements = [...copiedFrom, place].flatMap(inheritedMarks).filter(isRequirement)
  return [...new Set(requirements)].sort((a, b) => Number(a.loadsRecord) - Number(b.loadsRecord))
}

function inheritedMarks({ prototype, key }: Place): Mark[] {
  const basesFirst = lineageOf(prototype).toReversed()
  return ['constructor', key].flatMap((name) => basesFirst.flatMap((each) => marksOn(each, name)))
}

/** Instrumentation hands Nest a wrapper in place of the method, and a constructor may bind it. Both keep its name. */
function keyOf(handler: Named, lineage: readonly object[]): Key | undefined {
  const methods = lineage.flatMap(methodsOn)
  const name = handler.name.replace(/^bound /, '')
  return (methods.find(({ method }) => method === handler) ?? methods.find(({ key }) => key === name))?.key
}
