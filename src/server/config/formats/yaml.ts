import {
  type Document,
  type ErrorCode,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  Lexer,
  type Node,
  parseDocument,
  type Scalar,
  type YAMLMap,
} from 'yaml'
import type { Path } from '../problems/problem.js'
import type { MemoryBudget } from './memory-budget.js'
import { lineFinder, pasteFault, type Source, unreadable } from './source.js'

/** These replace the parser's own messages, which quote the file and so could leak secrets. */
const explanations: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape. Double it, or use single quotes',
  BAD_INDENT: 'the indentation is off, or a bracket above is not closed',
  BAD_SCALAR_START: 'a value starts with a reserved character. Put it in quotes',
  BLOCK_AS_IMPLICIT_KEY: 'a value runs into a key. Check the indentation, and put text with ": " in quotes',
  MISSING_CHAR: 'a closing quote, a comma, a colon or a "-" is missing',
  MULTIPLE_DOCS: 'a second document starts here. Remove the "---"',
  RESOURCE_EXHAUSTION: 'nested too deep. Check the brackets',
  TAB_AS_INDENT: 'tabs cannot indent. Use spaces',
  TAG_RESOLVE_FAILED: 'a value starts with "!". Put it in quotes',
}
const repeatFault = 'not valid YAML: this key is given twice. Remove one'
const aliasFault = 'a value starts with "*", but names no finished anchor above it. Put it in quotes'
const fallback = 'check the indentation, and put values with any of $ { } [ ] , : # in quotes'

/** Matches a phone number, a postcode or a long id. As a number it would lose its sign or some digits. */
const digitString = /^(?:\+\d+|0\d+|\d{16,})$/

/** The bytes of heap that a token takes in the parser's two trees, and that a value takes in the settings. */
const heapPerToken = 330
const heapPerValue = 200

function heapFor(token: string): number {
  // The parser joins text in double quotes character by character.
  if (token.startsWith('"')) return heapPerToken + token.length * 32
  // Each of these starts a node, or is an error with a stack trace.
  return /^[[\]{},]$/.test(token) ? heapPerToken * 3 : heapPerToken
}

/** After this many, more syntax errors tell the reader nothing. */
const mostFaults = 100

export function parseYaml(text: string, file: string, budget: MemoryBudget): Source {
  for (const token of new Lexer().lex(text)) budget.spend(file, heapFor(token))

  // The parser's own check for repeated keys compares each with every other, so `inspect` looks for them.
  const document = parseDocument(text, {
    merge: true,
    stringKeys: true,
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: 'error',
  })
  const lineAt = lineFinder(text)
  const errors = [...document.errors, ...document.warnings]
  // One tab causes errors on the lines around it too, so only the tabs are reported.
  const tabs = errors.filter(({ code }) => code === 'TAB_AS_INDENT')
  const faults = (tabs.length > 0 ? tabs : errors).slice(0, mostFaults).map(({ code, pos: [offset] }) => {
    const pasted = tabs.length > 0 ? undefined : pasteFault(text, offset)
    return { line: lineAt(offset), message: `not valid YAML: ${pasted ?? explanations[code] ?? fallback}` }
  })

  const isReadable = tabs.length === 0 && !errors.some(({ code }) => code === 'RESOURCE_EXHAUSTION')
  const report = (node: Node, message: string) => faults.push({ line: lineAt(node.range?.[0] ?? 0), message })
  const copied = isReadable ? inspect(document, report) : 0
  const lines = new Set<number>()
  const firstOnEachLine = faults.filter(({ line }) => !lines.has(line) && lines.add(line))
  if (faults.length > 0) throw unreadable(file, firstOnEachLine)

  budget.spend(file, copied * heapPerValue, 'its aliases expand too far')
  return {
    value: valueIn(document, file),
    lineOf(path) {
      const offset = offsetOf(document.contents, path)
      return offset === undefined ? undefined : lineAt(offset)
    },
  }
}

/** Keeps digit strings as text, and reports bad aliases and repeated keys. Returns how many values the aliases copy. */
function inspect(document: Document, report: (node: Node, message: string) => void): number {
  // An anchor has no size while the walk is still inside it.
  const anchors = new Map<string, { size?: number }>()
  let copied = 0

  function sizeOf(node: unknown): number {
    if (isPair(node)) return sizeOf(node.key) + sizeOf(node.value)
    if (!isNode(node)) return 0
    if (isAlias(node)) {
      const size = anchors.get(node.source)?.size
      if (size === undefined) report(node, aliasFault)
      copied += size ?? 0
      return size ?? 0
    }

    const anchor: { size?: number } = {}
    if (node.anchor) anchors.set(node.anchor, anchor)
    if (isScalar(node) && digitString.test(node.source ?? '')) node.value = node.source
    const items: unknown[] = isCollection(node) ? node.items : []
    anchor.size = items.reduce((sum: number, item) => sum + sizeOf(item), 1)
    if (isMap(node)) for (const key of repeatedKeys(node)) report(key, repeatFault)
    return anchor.size
  }

  sizeOf(document.contents)
  return copied
}

function repeatedKeys({ items }: YAMLMap): Scalar[] {
  const seen = new Set<unknown>()
  return items
    .map(({ key }) => key)
    .filter(isScalar)
    .filter(({ value }) => seen.size === seen.add(value).size)
}

function valueIn(document: Document, file: string): unknown {
  try {
    return document.toJS({ maxAliasCount: 10_000 })
  } catch {
    const message = 'its aliases expand too far, or "<<" merges something without keys. Write them out'
    throw unreadable(file, { message })
  }
}

function offsetOf(node: unknown, [step, ...rest]: Path): number | undefined {
  const start = (of: unknown) => (isNode(of) ? of.range?.[0] : undefined)
  if (isSeq(node) && typeof step === 'number')
    return offsetOf(node.items[step], rest) ?? start(node.items[step])
  if (!isMap(node) || step === undefined) return undefined
  const pair = node.items.find(({ key }) => isScalar(key) && key.value === step)
  return pair && (offsetOf(pair.value, rest) ?? start(pair.key))
}
