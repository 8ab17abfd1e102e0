import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseAst } from 'vitest/node'

// Reads the built declaration files. Nothing that it gives names a file, so moving code changes nothing.

const comment = /^ *\/\*\*[\s\S]*?\*\/\n/gm
const privateMember = /^ *(?:private |#private).*\n/gm

/** A type that users only pass along says so in its doc comment, and then only its name is promised. */
const opaque = /members\s+(?:\*\s+)?are\s+(?:\*\s+)?not\s+(?:\*\s+)?public/

const fileAt = (from, specifier) =>
  specifier.startsWith('.') ? join(dirname(from), specifier.replace(/\.js$/, '.d.ts')) : undefined

function* nodesIn(node) {
  if (node.type) yield node
  for (const child of Object.values(node)) if (child && typeof child === 'object') yield* nodesIn(child)
}

const modules = new Map()

function moduleAt(file) {
  if (!modules.has(file)) modules.set(file, readModule(file))
  return modules.get(file)
}

function readModule(file) {
  const source = readFileSync(file, 'utf8')
  const module = { declarations: [], links: new Map(), exported: new Set(), wildcards: [] }
  let previousEnd = 0

  for (const statement of parseAst(source, { lang: 'dts' }).body) {
    const isExport = statement.type.startsWith('Export')
    const target = statement.source && fileAt(file, statement.source.value)
    if (statement.type === 'ExportAllDeclaration') module.wildcards.push(target)

    for (const { local, imported, exported } of statement.specifiers ?? []) {
      if (isExport) module.exported.add(exported.name)
      if (target) module.links.set((exported ?? local).name, { file: target, name: (imported ?? local).name })
    }

    const node = statement.declaration ?? statement
    const id = node.id ?? node.declarations?.[0].id
    if (id) {
      const isOpaque = opaque.test(source.slice(previousEnd, statement.start))
      module.declarations.push({ name: id.name ?? id.value, file, source, node, isOpaque })
      if (isExport) module.exported.add(id.name)
    }
    previousEnd = statement.end
  }
  return module
}

/** Several for an overloaded function, and none for a name from outside the package. */
function declarationsOf(file, name) {
  const { declarations, links, wildcards } = moduleAt(file)
  const link = links.get(name)
  if (link) return declarationsOf(link.file, link.name)
  return [
    ...declarations.filter((declaration) => declaration.name === name),
    ...wildcards.flatMap((other) => declarationsOf(other, name)),
  ]
}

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

  const written = ({ start, end }) => source.slice(start, end).replace(/import\("\.[^"]*"\)\./g, '')
  if (isOpaque) return `opaque ${name}${node.typeParameters ? written(node.typeParameters) : ''}`

  const text = written(node).replace(/^declare /, '')
  if (!/^const \w+: z\.Zod/.test(text)) return text.replace(comment, '').replace(privateMember, '')

  // The config reference has a schema's keys, but cannot know the types of what is given in code.
  const hooks = [...nodesIn(node)]
    .filter(({ typeName }) => typeName?.right?.name === 'ZodCustom')
    .map(({ typeArguments }) => written(typeArguments.params[0]))
  return `schema ${name}, with ${[...new Set(hooks)].sort().join(', ')}`
}

export function exportedNames(file) {
  const { exported, wildcards } = moduleAt(file)
  return [...exported, ...wildcards.flatMap(exportedNames)].sort()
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
