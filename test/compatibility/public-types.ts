import { declarationsOf, exportedNames, fileAt, moduleAt, nodesIn, writtenIn } from './declarations.js'

// Nothing that this gives names a file, so moving code changes nothing.

const comment = /^ *\/\*\*[\s\S]*?\*\/\n/gm
const privateMember = /^ *(?:private |#private).*\n/gm

/** Of a table that is used as `keyof typeof table`, only the keys are promised. */
function keysOnly(declaration) {
  const members = declaration.node.declarations?.[0].id.typeAnnotation?.typeAnnotation.members
  return members ? { ...declaration, keys: members.map(({ key }) => key.name ?? key.value) } : declaration
}

function usedBy({ file, node, isOpaque, keys }) {
  if (isOpaque || keys) return []
  const parts = [...nodesIn(node)]
  const afterKeyof = parts.filter(({ operator }) => operator === 'keyof').map((part) => part.typeAnnotation)
  return parts.flatMap((part) => {
    if (part.type === 'TSImportType') {
      const target = fileAt(file, part.source.value)
      return target ? declarationsOf(target, part.qualifier.name) : []
    }
    const used = part.typeName ?? part.exprName ?? part.superClass ?? part.expression
    const name = (part.computed ? part.key : used)?.name
    const found = name ? declarationsOf(file, name) : []
    return afterKeyof.includes(part) ? found.map(keysOnly) : found
  })
}

function textOf({ name, source, node, isOpaque, keys }) {
  if (keys) return [`keys of ${name}`, ...keys.toSorted()].join('\n    ')

  const written = (part) => writtenIn(source, part)
  if (isOpaque) return `opaque ${name}${node.typeParameters ? written(node.typeParameters) : ''}`

  const text = written(node).replace(/^declare /, '')
  if (!/^const \w+: z\.Zod/.test(text)) return text.replace(comment, '').replace(privateMember, '')

  // The config reference has a schema's keys, but cannot know the types of what is given in code.
  const hooks = [...nodesIn(node)]
    .filter(({ typeName }) => typeName?.right?.name === 'ZodCustom')
    .map(({ typeArguments }) => written(typeArguments.params[0]))
  return `schema ${name}, with ${[...new Set(hooks)].sort().join(', ')}`
}

/** The declaration of each export, of what the file adds to other modules, and of all that those refer to. */
export function publicDeclarations(files) {
  const reached = new Set(
    files.flatMap((file) => [
      ...exportedNames(file).flatMap((name) => declarationsOf(file, name)),
      ...moduleAt(file).declarations.filter(({ node }) => node.type === 'TSModuleDeclaration'),
    ]),
  )
  for (const declaration of reached) for (const used of usedBy(declaration)) reached.add(used)

  const texts = new Map()
  for (const declaration of reached) {
    const { name } = declaration
    texts.set(name, (texts.get(name) ?? new Set()).add(textOf(declaration)))
  }
  return [...texts.keys()].sort().flatMap((name) => [...texts.get(name)])
}
