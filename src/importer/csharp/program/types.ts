import { pathIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { type Context, type Declared, joined } from './declarations.js'
import { type Program, prefixesOf } from './program.js'

export interface Type {
  /** The name without its namespace. An array is `Array`, and `Int32` is `int`. */
  readonly name: string
  readonly args: readonly Type[]
  readonly isNullable?: boolean
  /** It is set for a type of the given files. */
  readonly declared?: Declared
  /** Whether this is IdentityServer4's class of that name, or the row that Entity Framework keeps for it. */
  readonly origin?: 'model' | 'entity'
}

export const typeNamed = (name: string, ...args: Type[]): Type => ({ name, args })
export const modelType = (name: string): Type => ({ name, args: [], origin: 'model' })
export const declaredType = (declared: Declared): Type => ({ name: declared.fullName, args: [], declared })

const models = 'IdentityServer4.Models'
const entities = 'IdentityServer4.EntityFramework.Entities'
const standardResources = ['OpenId', 'Profile', 'Email', 'Phone', 'Address'].map(
  (name) => `IdentityResources.${name}`,
)
const inModels = ['Client', 'ApiResource', 'ApiScope', 'Scope', 'IdentityResource', 'Secret', 'ClientClaim']
const homes = new Map([
  ...[...inModels, ...standardResources].map((name) => [name, models] as const),
  ['TestUser', 'IdentityServer4.Test'],
  ['Claim', 'System.Security.Claims'],
])

const keywords = new Map(
  Object.entries({ String: 'string', Int32: 'int', Int64: 'long', Boolean: 'bool', Double: 'double' }),
)
export const keywordFor = (name: string): string => keywords.get(name) ?? name

/** Returns the type that a node names. `var` names none. */
export function typeIn(
  node: SyntaxNode | undefined,
  context: Context,
  program: Program,
  hops = 0,
): Type | undefined {
  if (!node || node.type === 'implicit_type' || hops > 8) return undefined
  const inner = (part: SyntaxNode | undefined) =>
    typeIn(part, context, program, hops + 1) ?? typeNamed('object')
  if (node.type === 'nullable_type') return { ...inner(node.get('type')), isNullable: true }
  if (node.type === 'pointer_type') return inner(node.get('type'))
  if (node.type === 'array_type') return typeNamed('Array', inner(node.get('type')))
  if (node.type === 'tuple_type') {
    const elements = node.children.map((element) =>
      typeNamed(element.get('name')?.text ?? '', inner(element.get('type'))),
    )
    return typeNamed('ValueTuple', ...elements)
  }

  const generic = (named: SyntaxNode) => (named.type === 'qualified_name' ? named.get('name') : named)
  const alias = node.type === 'identifier' ? program.aliasIn(context, node.text) : undefined
  const args =
    generic(alias ?? node)
      ?.all('type_argument_list')[0]
      ?.children.map(inner) ?? []
  return { ...typeAt(program.expand(pathIn(node), context), context, program), args }
}

/** Returns the type that a dotted name means. Its aliases have been replaced. */
export function typeAt(path: readonly string[], context: Context, program: Program): Type {
  const declared = program.findType(path, context)
  if (declared) return declaredType(declared)

  const last = path.at(-1) ?? ''
  const name = standardResources.find((standard) => standard.endsWith(`.${last}`)) ?? last
  const home = homes.get(name)
  if (home) {
    const prefixes = [
      ...prefixesOf(context.namespace),
      ...program.namespacesOf(context),
      ...program.staticsOf(context),
    ]
    const means = (namespace: string) =>
      prefixes.some((prefix) => joined(prefix, ...path) === joined(namespace, name))
    if (means(home)) return modelType(name)
    if (means(entities)) return { name, args: [], origin: 'entity' }
    if (joined(...path) === name && (context.unit.impliesModels || name === 'Claim')) return modelType(name)
  }
  const elsewhere = path.length === 1 && context.unit.isNamed ? program.onlyTypeNamed(last) : undefined
  return elsewhere ? declaredType(elsewhere) : typeNamed(keywordFor(last))
}

const lineages = new WeakMap<Declared, readonly Type[]>()

/** Returns a class and its base classes, from the most derived. The last may be one that the files do not declare. */
export function lineageOf(declared: Declared, program: Program): readonly Type[] {
  const known = lineages.get(declared)
  if (known) return known
  const lineage = [declaredType(declared)]
  for (let at: Declared | undefined = declared; at && lineage.length < 32; at = lineage.at(-1)?.declared) {
    const base = at.parts
      .flatMap(({ node, context }) => typeIn(baseIn(node), context, program) ?? [])
      .find((type) => type.declared || !/^I[A-Z]/.test(type.name))
    if (!base || lineage.some((earlier) => earlier.declared && earlier.declared === base.declared)) break
    lineage.push(base)
  }
  lineages.set(declared, lineage)
  return lineage
}

function baseIn(declaration: SyntaxNode): SyntaxNode | undefined {
  const first = declaration.all('base_list')[0]?.children[0]
  return first?.type === 'primary_constructor_base_type' ? first.get('type') : first
}

/** Returns the name of the model that a type is, or derives from. */
export function modelOf(type: Type | undefined, program: Program): string | undefined {
  const root = type?.declared ? lineageOf(type.declared, program).at(-1) : type
  return root?.origin === 'model' ? root.name : undefined
}

const among = (names: string) => {
  const all = new Set(names.split(/\s+/))
  return (type: Type | undefined): boolean => type !== undefined && all.has(type.name)
}

export const isListType =
  among(`Array List IList ICollection IEnumerable IReadOnlyList IReadOnlyCollection Collection
  HashSet ISet IReadOnlySet ReadOnlyCollection ImmutableArray ImmutableList IImmutableList IQueryable`)
export const isSetType = among('HashSet ISet IReadOnlySet')
export const isDictionaryType = among('Dictionary IDictionary IReadOnlyDictionary ConcurrentDictionary')
export const isWholeType = among('int long short byte uint ulong ushort sbyte')
export const isRealType = among('double float decimal')
export const isScalarType = (type: Type | undefined): boolean =>
  isWholeType(type) ||
  isRealType(type) ||
  /^(?:string|bool|TimeSpan|Uri|Guid|DateTime)$/.test(type?.name ?? '')
export const isSettingsType = among(
  'IConfiguration IConfigurationRoot IConfigurationSection ConfigurationManager',
)

/** Returns what an awaited value is. Tasks are taken as finished at once. */
export const awaited = (type: Type | undefined): Type | undefined =>
  type?.name === 'Task' || type?.name === 'ValueTask' ? type.args[0] : type
