import { declarationsOf, fileAt, writtenIn } from './declarations.js'
import { docCommentIn } from './doc-comments.js'

/** The declarations that a type names, if it names any of the package's. */
export function declarationsNamedBy(type, file) {
  if (type.type === 'TSImportType') {
    const target = fileAt(file, type.source.value)
    return target ? declarationsOf(target, type.qualifier.name) : []
  }
  const name = (type.typeName ?? type.expression)?.name
  return name ? declarationsOf(file, name) : []
}

const keysIn = (type) => (type.types ?? [type]).map(({ literal }) => literal?.value)

/** TypeScript's own types that reshape an object. */
const utilities = {
  Readonly: (members) => members,
  Partial: (members) => members.map((member) => ({ ...member, optional: true })),
  Omit: (members, keys) => members.filter(({ name }) => !keysIn(keys).includes(name)),
  Pick: (members, keys) => members.filter(({ name }) => keysIn(keys).includes(name)),
}

/**
 * Lists the members of an object type, with those that it inherits or joins. `place` is the declaration that the type
 * stands in. Each declaration that was opened on the way is added to `opened`.
 */
export function membersOf(type, place, opened = new Set()) {
  const of = (inner) => membersOf(inner, place, opened)
  switch (type.type) {
    case 'TSTypeLiteral':
      return ownMembers(type, type.members, place)
    case 'TSInterfaceDeclaration':
    case 'ClassDeclaration':
      return once([...ownMembers(type.body, type.body.body, place), ...(type.extends ?? []).flatMap(of)])
    case 'TSTypeAliasDeclaration':
    case 'TSParenthesizedType':
      return of(type.typeAnnotation)
    case 'TSIntersectionType':
      return once(type.types.flatMap(of))
    case 'TSUnionType':
      return ofUnion(type.types.filter((each) => each.type !== 'TSUndefinedKeyword').map(of))
    default: {
      const [first, second] = type.typeArguments?.params ?? []
      const utility = utilities[(type.typeName ?? type.expression)?.name]
      if (utility) return utility(of(first), second)
      return declarationsNamedBy(type, place.file).flatMap((declaration) => {
        const members = declaration.isOpaque ? [] : membersOf(declaration.node, declaration, opened)
        if (members.length > 0) opened.add(declaration)
        return members
      })
    }
  }
}

/** A member is required only if every alternative requires it. */
function ofUnion(alternatives) {
  if (alternatives.some((members) => members.length === 0)) return []
  const isRequiredIn = (members, name) => members.some((member) => member.name === name && !member.optional)
  const all = alternatives.flat().filter(({ type }) => type !== 'never' && type !== 'undefined')
  return once(all).map((member) => ({
    ...member,
    type: [...new Set(all.filter(({ name }) => name === member.name).map(({ type }) => type))].join(' | '),
    optional: !alternatives.every((members) => isRequiredIn(members, member.name)),
  }))
}

const once = (members) =>
  members.filter((member, index) => members.findIndex(({ name }) => name === member.name) === index)

const onOneLine = (text) =>
  text.replace(/\/\*\*[\s\S]*?\*\/|\breadonly (?=\w+\??:)/g, '').replace(/\s+/g, ' ')

function ownMembers(parent, nodes, place) {
  return nodes.flatMap((node, index) => {
    const name = node.key?.name ?? node.key?.value
    const isHidden =
      node.computed || node.accessibility === 'private' || node.key?.type === 'PrivateIdentifier'
    if (!name || isHidden || node.kind === 'constructor') return []
    const annotation = node.type.includes('Method') ? undefined : node.typeAnnotation?.typeAnnotation
    const written = writtenIn(place.source, annotation ?? { start: node.key.end, end: node.end })
    return {
      name,
      type: onOneLine(node.optional ? written.replace(/ \| undefined$/, '') : written).replace(
        /^\?|^ ?= |;$/g,
        '',
      ),
      optional: Boolean(node.optional),
      doc: docCommentIn(place.source.slice(nodes[index - 1]?.end ?? parent.start, node.start)),
      node,
      place,
    }
  })
}
