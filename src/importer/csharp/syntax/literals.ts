import type { SyntaxNode } from './node.js'

/** Whole numbers are bigints and the others are numbers, because C# divides them differently. */
export function numberIn({ type, text }: SyntaxNode): bigint | number | undefined {
  const digits = text.replaceAll('_', '')
  if (digits.length > 70) return undefined
  if (type === 'real_literal') return Number(digits.replace(/[fdm]$/i, ''))
  const whole = digits.replace(/[ul]+$/i, '')
  return /^(?:\d+|0x[\da-f]+|0b[01]+)$/i.test(whole) ? BigInt(whole) : undefined
}

const escapes = new Map(
  Object.entries({ 0: '\0', a: '\x07', b: '\b', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }),
)

const unescaped = (text: string) =>
  text.replace(/\\(?:x([\da-fA-F]{1,4})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))/g, (_, x, u, long, letter) =>
    letter
      ? (escapes.get(letter) ?? letter)
      : String.fromCodePoint(Math.min(Number.parseInt(x ?? u ?? long, 16), 0x10ffff)),
  )

/** Returns the texts of a string or character literal. An interpolated one has a text on each side of each hole. */
export function textsIn(node: SyntaxNode): string[] | undefined {
  const [, prefix = '', quotes = ''] = /^([$@]*)("{3,}|["'])/.exec(node.text) ?? []
  const isVerbatim = prefix.includes('@')
  const fence = isVerbatim ? 1 : quotes.length
  const holes = node.all('interpolation')
  // The grammar may count the space before a hole as part of it.
  const startOf = ({ start, text }: SyntaxNode) => start + text.indexOf('{')
  const starts = [node.start + prefix.length + fence, ...holes.map(({ end }) => end)]
  const ends = [...holes.map(startOf), node.end - fence]
  const texts = starts.map((start, index) => node.source.text.slice(start, ends[index]))

  // In a raw string, the grammar misses a hole that has a brace beside it.
  if (fence >= 3 && prefix && texts.some((text) => text.includes('{'.repeat(prefix.length)))) return undefined
  if (fence >= 3) return withoutIndent(texts)
  return texts
    .map((text) => (prefix.includes('$') ? text.replace(/([{}])\1/g, '$1') : text))
    .map((text) => (isVerbatim ? text.replaceAll('""', '"') : unescaped(text)))
}

/** A raw string of several lines loses its first and last line, and the last line's indent from each of the others. */
function withoutIndent(texts: readonly string[]): string[] {
  if (!/^[ \t]*\n/.test(texts[0] ?? '')) return [...texts]
  const last = texts.at(-1) ?? ''
  const indent = last.slice(last.lastIndexOf('\n'))
  return texts.map((written, index) => {
    const text = written.replaceAll(indent, '\n')
    const from = index === 0 ? text.indexOf('\n') + 1 : 0
    return text.slice(from, index === texts.length - 1 ? text.lastIndexOf('\n') : undefined)
  })
}

/** Returns the name in an identifier or a generic name. */
export function nameIn(node: SyntaxNode | undefined): string {
  const text = (node?.type === 'generic_name' ? node.children[0] : node)?.text ?? ''
  return text.replace(/^@/, '')
}

/** Returns the names in a dotted name, without `global::`. */
export function pathIn(node: SyntaxNode | undefined): string[] {
  if (node?.type === 'alias_qualified_name') return pathIn(node.get('name'))
  if (node?.type !== 'qualified_name') return node ? [nameIn(node)] : []
  return [...pathIn(node.get('qualifier')), nameIn(node.get('name'))]
}

/** Returns every name that occurs below a node. */
export const namesIn = (node: SyntaxNode): Set<string> =>
  new Set(node.descendants().flatMap((part) => (part.type === 'identifier' ? nameIn(part) : [])))
