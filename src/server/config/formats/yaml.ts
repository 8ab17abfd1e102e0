import { type Document, type ErrorCode, isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml'
import type { Path } from '../problems/problem.js'
import { type Fault, lineAt, pasteFault, type Source, unreadable } from './source.js'

/** These replace the parser's own messages, which quote the file and so could leak secrets. */
const explanations: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape. Double it, or use single quotes',
  BAD_INDENT: 'the indentation is off, or a bracket above is not closed',
  BAD_SCALAR_START: 'a value starts with a reserved character. Put it in quotes',
  BLOCK_AS_IMPLICIT_KEY: 'a value runs into a key. Check the indentation, and put text with ": " in quotes',
  DUPLICATE_KEY: 'this key is given twice. Remove one',
  MISSING_CHAR: 'a closing quote, a comma, a colon or a "-" is missing',
  MULTIPLE_DOCS: 'a second document starts here. Remove the "---"',
  TAG_RESOLVE_FAILED: 'a value starts with "!". Put it in quotes',
}
const tabFault = 'not valid YAML: tabs cannot indent. Use spaces'
const fallback = 'check the indentation, and put values with any of $ { } [ ] , : # in quotes'

/** Matches a phone number, a postcode or a long id. As a number it would lose its sign or some digits. */
const digitString = /^(?:\+\d+|0\d+|\d{16,})$/

export function parseYaml(text: string, file: string): Source {
  const document = parseDocument(text, { merge: true, stringKeys: true, logLevel: 'error' })
  const faults: Fault[] = [...document.errors, ...document.warnings].map(({ code, pos }) => {
    const line = lineAt(text, pos[0])
    return { line, message: `not valid YAML: ${pasteFault(text, line) ?? explanations[code] ?? fallback}` }
  })
  // One tab causes errors on the lines around it too, so only the tabs are reported.
  const tabs = document.errors.filter(({ code }) => code === 'TAB_AS_INDENT')
  const tabbed = tabs.map(({ pos }) => ({ line: lineAt(text, pos[0]), message: tabFault }))
  if (tabbed.length > 0) throw unreadable(file, ...tabbed)

  visit(document, {
    Scalar(_, scalar) {
      if (digitString.test(scalar.source ?? '')) scalar.value = scalar.source
    },
    Alias(_, alias, parents) {
      const target = alias.resolve(document)
      if (target && !parents.includes(target)) return
      const message = 'a value starts with "*", but names no finished anchor above it. Put it in quotes'
      faults.push({ line: lineAt(text, alias.range?.[0] ?? 0), message })
    },
  })
  const firstOnItsLine = (fault: Fault) => faults.find(({ line }) => line === fault.line) === fault
  if (faults.length > 0) throw unreadable(file, ...faults.filter(firstOnItsLine))

  return {
    value: valueIn(document, file),
    lineOf(path) {
      const offset = offsetOf(document.contents, path)
      return offset === undefined ? undefined : lineAt(text, offset)
    },
  }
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
