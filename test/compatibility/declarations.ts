import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseAst } from 'vitest/node'
import manifest from '../../package.json' with { type: 'json' }
import { projectRoot } from '../support/cli.js'

// Reads the built declaration files.

/** Each subpath of the package, with its declaration file, and the one for browsers if that differs. */
export const subpaths = Object.entries(manifest.exports).flatMap(([subpath, target]) =>
  typeof target === 'string'
    ? []
    : {
        name: `postern${subpath.slice(1)}`,
        file: join(projectRoot, target.types),
        browserFile: target.browser && join(projectRoot, target.browser.replace(/\.js$/, '.d.ts')),
      },
)

/** A type that users only pass along says so in its doc comment, and then only its name is promised. */
const opaque = /members\s+(?:\*\s+)?are\s+(?:\*\s+)?not\s+(?:\*\s+)?public/

export const fileAt = (from, specifier) =>
  specifier.startsWith('.') ? join(dirname(from), specifier.replace(/\.js$/, '.d.ts')) : undefined

export function* nodesIn(node) {
  if (node.type) yield node
  for (const child of Object.values(node)) if (child && typeof child === 'object') yield* nodesIn(child)
}

const modules = new Map()

export function moduleAt(file) {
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
      const above = source.slice(previousEnd, statement.start)
      const name = id.name ?? id.value
      module.declarations.push({ name, file, source, node, above, isOpaque: opaque.test(above) })
      if (isExport) module.exported.add(id.name)
    }
    previousEnd = statement.end
  }
  return module
}

/** Several for an overloaded function, and none for a name from outside the package. */
export function declarationsOf(file, name) {
  const { declarations, links, wildcards } = moduleAt(file)
  const link = links.get(name)
  if (link) return declarationsOf(link.file, link.name)
  return [
    ...declarations.filter((declaration) => declaration.name === name),
    ...wildcards.flatMap((other) => declarationsOf(other, name)),
  ]
}

export function exportedNames(file) {
  const { exported, wildcards } = moduleAt(file)
  return [...exported, ...wildcards.flatMap(exportedNames)].sort()
}

/** The source of a node, without the paths that the compiler writes before a name. */
export const writtenIn = (source, { start, end }) =>
  source.slice(start, end).replace(/import\("\.[^"]*"\)\./g, '')
