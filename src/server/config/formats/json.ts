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
import type { MemoryBudget } from './memory-budget.js'
import { lineAt, lineFinder, pasteFault, type Source, unreadable } from './source.js'

/** .NET has the same limit. It also keeps the recursive parser from overflowing the stack. */
const maxDepth = 64

/** The bytes of heap that a token takes, as a node of the tree and as what is made of it. */
const heapPerToken = 260

/** Parses JSON as .NET does, with comments and trailing commas. Returns undefined for an empty file. */
export function parseJsonTree(text: string, file: string, budget: MemoryBudget): Node | undefined {
  requireWithinLimits(text, file, budget)
  const errors: ParseError[] = []
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
  // Later errors mostly follow from the first.
  const [error] = errors
  if (!error) return root

  const what = printParseErrorCode(error.error).replace(/[A-Z]/g, ' $&').toLowerCase().trim()
  const line = lineAt(text, error.offset)
  const fault = pasteFault(text, error.offset) ?? `${what}. Check the quotes, commas and backslashes here`
  throw unreadable(file, { line, message: `not valid JSON: ${fault}` })
}

function requireWithinLimits(text: string, file: string, budget: MemoryBudget): void {
  const scanner = createScanner(text, true)
  const closers: string[] = []
  while (scanner.getPosition() < text.length) {
    scanner.scan()
    budget.spend(file, heapPerToken)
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

export function parseJson(text: string, file: string, budget: MemoryBudget): Source {
  const root = parseJsonTree(text, file, budget)
  const lineOfOffset = lineFinder(text)
  const repeats = [...repeatedKeys(root)].map(({ offset }) => ({
    line: lineOfOffset(offset),
    message: 'this key is given twice. Remove one',
  }))
  if (repeats.length > 0) throw unreadable(file, repeats)

  function lineOf(path: Path): number | undefined {
    if (!root || path.length === 0) return undefined
    const node = findNodeAtLocation(root, [...path])
    return node ? lineOfOffset(node.offset) : lineOf(path.slice(0, -1))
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
