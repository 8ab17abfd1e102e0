import { asComplex, isList, type Path, resolvePath } from './paths.js'
import type { Attribute, Complex, ResourceType, Value } from './schemas.js'
import { unlessEmpty } from './values.js'

/** Which attributes a response holds (RFC 7644 §3.9). */
export interface Projection {
  /** Undefined asks for all of them. */
  readonly included: readonly Path[] | undefined
  readonly excluded: readonly Path[]
}

/** Unknown names select nothing. A filter in brackets is dropped, so `emails[type eq "work"]` selects `emails`. */
export function projectionOf(
  type: ResourceType,
  attributes: readonly string[],
  excludedAttributes: readonly string[],
): Projection {
  function pathsOf(names: readonly string[]): Path[] {
    const paths = names.map((name) => resolvePath(type, (name.split('[', 1)[0] ?? '').trim()))
    // Repeats are dropped, so the list is no longer than the schema.
    const distinct = new Map(paths.map((path) => [path?.map(({ name }) => name).join(), path]))
    return [...distinct.values()].filter((path) => path !== undefined)
  }
  return {
    included: attributes.length > 0 ? pathsOf(attributes) : undefined,
    excluded: pathsOf(excludedAttributes),
  }
}

/** Returns what is asked of the inside of an attribute, or undefined if the attribute is not asked for. */
function inside({ included, excluded }: Projection, name: string): Projection | undefined {
  const below = (paths: readonly Path[]) =>
    paths.filter(([first]) => first?.name === name).map((path) => path.slice(1))
  const isWhole = (path: Path) => path.length === 0
  const [wanted, unwanted] = [included && below(included), below(excluded)]
  if (wanted?.length === 0 || unwanted.some(isWhole)) return undefined
  return { included: wanted?.some(isWhole) ? undefined : wanted, excluded: unwanted }
}

/** Lets a caller skip reading an attribute that is costly, such as `members`. */
export const selects = (projection: Projection, name: string): boolean =>
  inside(projection, name) !== undefined

export const project = ({ root }: ResourceType, resource: Complex, projection: Projection): Complex =>
  asComplex(projected(root, resource, projection))

function projected(attribute: Attribute, value: Value, projection: Projection): Value | undefined {
  if (!projection.included && projection.excluded.length === 0) return value
  const parts = (attribute.subAttributes ?? []).map((sub) => ({ sub, asked: inside(projection, sub.name) }))
  function one(item: Value): Value | undefined {
    const entries = parts.map(({ sub, asked }) => {
      const held = asComplex(item)[sub.name]
      if (held === undefined || sub.returned === 'always') return [sub.name, held]
      return [sub.name, asked && projected(sub, held, asked)]
    })
    return unlessEmpty(Object.fromEntries(entries))
  }
  return isList(value) ? value.flatMap((item) => one(item) ?? []) : one(value)
}
