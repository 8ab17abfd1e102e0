import { nameIn, pathIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'

export interface Usings {
  readonly namespaces: string[]
  readonly statics: string[]
  readonly aliases: Map<string, SyntaxNode>
}

/** Where a piece of code stands, which decides what its names mean. */
export interface Context {
  readonly unit: Unit
  readonly namespace: string
  readonly usings: Usings
  readonly owner: Declared | undefined
}

/** A parsed file. */
export interface Unit {
  readonly file: string
  readonly isNamed: boolean
  /** Whether its code can only mean IdentityServer4's models, even if the `using` for them is in no given file. */
  readonly impliesModels: boolean
  readonly members: Member[]
}

/** A class, struct, record or enum of the given files, with all its partial declarations. */
export interface Declared {
  readonly name: string
  readonly fullName: string
  readonly outer: Declared | undefined
  readonly parts: { readonly node: SyntaxNode; readonly context: Context }[]
  readonly members: Map<string, Member[]>
}

export interface Member {
  /** A field is anything that stores a value, such as an automatic property. */
  readonly kind: 'field' | 'property' | 'method' | 'constructor'
  readonly name: string
  readonly node: SyntaxNode
  readonly context: Context
  readonly modifiers: readonly string[]
  readonly isStatic: boolean
  readonly type: SyntaxNode | undefined
  readonly parameters: readonly Parameter[]
  /** A field's initialiser, or the code of a getter, method or constructor. */
  readonly body: SyntaxNode | undefined
}

export interface Parameter {
  readonly name: string
  readonly type: SyntaxNode | undefined
  readonly fallback?: SyntaxNode | undefined
  readonly modifiers: readonly string[]
}

export const noUsings = (): Usings => ({ namespaces: [], statics: [], aliases: new Map() })
export const joined = (...names: string[]): string => names.filter(Boolean).join('.')
export const constructorName = '.ctor'

const modifiersOf = (node: SyntaxNode) => node.all('modifier').map(({ text }) => text)

/** Returns what follows the `=` of a declaration. */
export const initialiserOf = (node: SyntaxNode): SyntaxNode | undefined =>
  node.tokens.includes('=') ? node.children.at(-1) : undefined

export function parametersIn(list: SyntaxNode | undefined): Parameter[] {
  if (list?.type === 'implicit_parameter') return [{ name: nameIn(list), type: undefined, modifiers: [] }]
  const parameters = (list?.all('parameter') ?? []).map((node) => ({
    name: nameIn(node.get('name')),
    type: node.get('type'),
    fallback: initialiserOf(node),
    modifiers: modifiersOf(node),
  }))
  const rest = list?.get('name')
  return rest
    ? [...parameters, { name: nameIn(rest), type: list?.get('type'), modifiers: ['params'] }]
    : parameters
}

export const accessorOf = (property: SyntaxNode, ...keywords: string[]): SyntaxNode | undefined =>
  property.get('accessors')?.children.find(({ tokens }) => tokens.some((token) => keywords.includes(token)))

export const isPrivate = ({ modifiers }: Member): boolean =>
  !modifiers.some((word) => word === 'public' || word === 'internal' || word === 'protected')

/** Whether a field or an automatic property can be assigned after its object or class has been set up. */
export const isSettable = ({ node, modifiers }: Member): boolean =>
  node.type === 'property_declaration'
    ? accessorOf(node, 'set', 'init') !== undefined
    : !modifiers.includes('const') && !modifiers.includes('readonly')

/** Describes a method, a constructor or a local function. */
export function routine(node: SyntaxNode, context: Context): Member {
  const isConstructor = node.type === 'constructor_declaration'
  const modifiers = modifiersOf(node)
  return {
    kind: isConstructor ? 'constructor' : 'method',
    name: isConstructor ? constructorName : nameIn(node.get('name')),
    node,
    context,
    modifiers,
    isStatic: modifiers.includes('static'),
    type: node.get('returns') ?? node.get('type'),
    parameters: parametersIn(node.get('parameters')),
    body: node.get('body'),
  }
}

function membersIn(node: SyntaxNode, context: Context): Member[] {
  if (node.type === 'method_declaration' || node.type === 'constructor_declaration')
    return [routine(node, context)]
  const modifiers = modifiersOf(node)
  const isStatic = modifiers.includes('static') || modifiers.includes('const')
  const shared = { context, modifiers, isStatic, parameters: [] }

  if (node.type === 'property_declaration') {
    const value = node.get('value')
    const getter = value?.type === 'arrow_expression_clause' ? value : accessorOf(node, 'get')?.get('body')
    const [name, type] = [nameIn(node.get('name')), node.get('type')]
    return [{ ...shared, kind: getter ? 'property' : 'field', name, node, type, body: getter ?? value }]
  }
  const [variables] = node.type === 'field_declaration' ? node.all('variable_declaration') : []
  return (variables?.all('variable_declarator') ?? []).map((variable) => ({
    ...shared,
    kind: 'field',
    name: nameIn(variable.get('name')),
    node: variable,
    type: variables?.get('type'),
    body: initialiserOf(variable),
  }))
}

/** Adds what a file declares to `unit`, its types to `types`, and its global usings to `global`. */
export function declare(root: SyntaxNode, unit: Unit, types: Map<string, Declared>, global: Usings): void {
  function declareType(node: SyntaxNode, outer: Context): void {
    const name = nameIn(node.get('name'))
    const fullName = joined(outer.owner?.fullName ?? outer.namespace, name)
    const owner: Declared = types.get(fullName) ?? {
      name,
      fullName,
      outer: outer.owner,
      parts: [],
      members: new Map(),
    }
    types.set(fullName, owner)
    const context = { ...outer, owner }
    owner.parts.push({ node, context })

    for (const child of node.get('body')?.children ?? []) {
      if (isType(child)) declareType(child, context)
      for (const member of membersIn(child, context)) {
        unit.members.push(member)
        const namesakes = owner.members.get(member.name)
        if (namesakes) namesakes.push(member)
        else owner.members.set(member.name, [member])
      }
    }
  }

  function declareAll(parent: SyntaxNode, outer: Context): void {
    let context = outer
    for (const node of parent.children) {
      if (node.type === 'using_directive')
        addUsing(node, node.tokens.includes('global') ? global : context.usings)
      else if (isType(node)) declareType(node, context)
      else if (node.type.endsWith('namespace_declaration')) {
        const namespace = joined(context.namespace, ...pathIn(node.get('name')))
        const inner = { ...context, namespace, usings: copyOf(context.usings) }
        const body = node.get('body')
        if (body) declareAll(body, inner)
        else context = inner
      }
    }
  }

  const context: Context = { unit, namespace: '', usings: noUsings(), owner: undefined }
  declareAll(root, context)
  const [first] = root.all('global_statement')
  if (first) unit.members.push({ ...routine(first, context), name: 'Main', isStatic: true, body: root })
}

const copyOf = ({ namespaces, statics, aliases }: Usings): Usings => ({
  namespaces: [...namespaces],
  statics: [...statics],
  aliases: new Map(aliases),
})

const isType = ({ type }: SyntaxNode) => /^(?:class|struct|record|enum)_declaration$/.test(type)

function addUsing(node: SyntaxNode, usings: Usings): void {
  const target = node.children.at(-1)
  if (target && node.tokens.includes('=')) usings.aliases.set(nameIn(node.get('name')), target)
  else usings[node.tokens.includes('static') ? 'statics' : 'namespaces'].push(joined(...pathIn(target)))
}
