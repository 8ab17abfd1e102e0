import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseAst } from 'vitest/node'

// A schema does not know its doc comments at run time, so they are read from its source.
// Each definition that is found there has its `comment`, and the `module` and the `node` of its value.

const modules = new Map()

function moduleAt(file) {
  if (!modules.has(file)) {
    const source = readFileSync(file, 'utf8')
    modules.set(file, { file, source, statements: parseAst(source, { lang: 'ts' }).body })
  }
  return modules.get(file)
}

/** Returns the doc comment that ends just before `node`, with each paragraph on one line. */
function commentBefore({ source }, node) {
  const before = source.slice(0, node.start).trimEnd()
  const comment = before.slice(before.lastIndexOf('/**'))
  if (!/^\/\*\*(?:(?!\*\/).)*\*\/$/s.test(comment)) return undefined
  return comment
    .slice('/**'.length, -'*/'.length)
    .replace(/^ *\* ?/gm, '')
    .trim()
    .replace(/(?<!\n)\n(?!\n)/g, ' ')
}

/** Finds a top-level constant of a file, or one that the file imports from its own folder. */
export function constantIn(file, name) {
  const module = moduleAt(file)
  for (const statement of module.statements) {
    const declared = (statement.declaration ?? statement).declarations?.find(({ id }) => id.name === name)
    if (declared) return { module, node: declared.init, comment: commentBefore(module, statement) }

    const imported = statement.specifiers?.find(({ local }) => local.name === name)?.imported
    if (imported && statement.source.value.startsWith('./'))
      return constantIn(join(dirname(file), statement.source.value.replace(/\.js$/, '.ts')), imported.name)
  }
  return undefined
}

/** Finds the commented properties and list items in an expression and in the constants that it uses, one level deep. */
function* keysIn(module, node, seen) {
  if (!node || typeof node !== 'object' || seen.has(node)) return
  seen.add(node)

  if (node.type === 'Property' || node.type === 'Literal') {
    const comment = commentBefore(module, node)
    if (comment) yield [node.key?.name ?? node.value, { module, node: node.value, comment }]
  } else if (node.type === 'Identifier') {
    const constant = constantIn(module.file, node.name)
    if (constant) yield* keysIn(constant.module, constant.node, seen)
  } else {
    const parts = node.type === 'MemberExpression' ? [node.object] : Object.values(node)
    for (const part of parts) yield* keysIn(module, part, seen)
  }
}

/** Maps each key directly below a definition to its own definition. A key without a doc comment is left out. */
export const keysBelow = ({ module, node }) => new Map(keysIn(module, node, new Set()))
