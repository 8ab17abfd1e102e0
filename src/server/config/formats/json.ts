import {
  createScanner,
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser'
import type { Path } from '../problems/problem.js'
import { lineAt, pasteFault, type Source, unreadable } from './source.js'

/** .NET has the same limit. It also keeps the recursive parser from overflowing the stack. */
const maxDepth = 64

/** Parses JSON as .NET does, with comments and trailing commas. Returns undefined for an empty file. */
export function parseJsonTree(text: string, file: string): Node | undefined {
  requireShallow(text, file)
  const errors: ParseError[] = []
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
  // Later errors mostly follow from the first.
  const [error] = errors
  if (!error) return root

  const what = printParseErrorCode(error.error).replace(/[A-Z]/g, ' $&').toLowerCase().trim()
  const line = lineAt(text, error.offset)
  const fault = pasteFault(text, line) ?? `${what}. Check the quotes, commas and backslashes here`
  throw unreadable(file, { line, message: `not valid JSON: ${fault}` })
}

function requireShallow(text: string, file: string): void {
  const scanner = createScanner(text, true)
  const closers: string[] = []
  while (scanner.getPosition() < text.length) {
    scanner.scan()
    const token = text[scanner.getTokenOffset()]
    if (token === '{') closers.push('}')
    else if (token === '[') closers.push(']')
    else if (token === closers.at(-1)) closers.pop()
    if (closers.length > maxDepth) {
      const message = `not valid JSON: nested more than ${maxDepth} deep. Check the brackets`
      throw unreadable(file, { line: lineAt(text, scanner.getTokenOffset()), message })
    }
  }
}

export function parseJson(text: string, file: string): Source {
  const root = parseJsonTree(text, file)
  const repeats = [...repeatedKeys(root)].map(({ offset }) => ({
    line: lineAt(text, offset),
    message: 'this key is given twice. Remove one',
  }))
  if (repeats.length > 0) throw unreadable(file, ...repeats)

  function lineOf(path: Path): number | undefined {
    if (!root || path.length === 0) return undefined
    const node = findNodeAtLocation(root, [...path])
    return node ? lineAt(text, node.offset) : lineOf(path.slice(0, -1))
  }
  return { value: root && getNodeValue(root), lineOf }
}

function* repeatedKeys(node: Node | undefined): Iterable<Node> {
  const seen = new Set<unknown>()
  for (const child of node?.children ?? []) {
    const key = child.type === 'property' ? child.children?.[0] : undefined
    if (key && seen.has(key.value)) yield key
    if (key) seen.add(key.value)
    yield* repeatedKeys(child)
  }
}
