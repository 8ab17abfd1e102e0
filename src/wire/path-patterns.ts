/**
 * The service behind a gateway may decode a path, ignore its case, or drop `;parameters` and a last slash, and
 * the gateway cannot know which. So a path has two readings, between which every service's own must lie.
 */
export interface Path {
  /** The segments as they were sent. */
  readonly exact: readonly string[]
  /** The same with every such liberty taken. */
  readonly loose: readonly string[]
}

const VISIBLE_ASCII = /^\/[!-~]*$/
/** What would split a segment, or be decoded once more. */
const SEPARATOR = /[/\\%\p{Cc}]/u

/** Gives `undefined` for a path that a service might take for another altogether, such as `/a/../b`. */
export function readPath(path: string): Path | undefined {
  if (!VISIBLE_ASCII.test(path) || path.includes('#')) return undefined
  const exact = path.slice(1).split('/')
  const loose = (exact.at(-1) === '' ? exact.slice(0, -1) : exact).map(loosen)
  // Dot segments are among those of which nothing is left.
  return loose.includes('') ? undefined : { exact, loose }
}

function loosen(segment: string): string {
  const plain = decode(segment).normalize('NFKD').replace(/\p{M}/gu, '')
  if (SEPARATOR.test(plain)) return ''

  // Java drops parameters, and Windows the dots and spaces at a name's end.
  const [name = ''] = plain.split(';', 1)
  const end = name.split('').findLastIndex((character) => !/[.\s]/.test(character))
  // By way of capitals, so that a dotless i is an i.
  return name
    .slice(0, end + 1)
    .trimStart()
    .toUpperCase()
    .toLowerCase()
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return ''
  }
}

/** Whether segments fit a pattern's, in which `:name` is any one and a last `*` is one or more. */
export function fits(pattern: readonly string[], segments: readonly string[]): boolean {
  const isOpen = pattern.at(-1) === '*'
  if (isOpen && pattern.length === 1) return true
  if (isOpen ? segments.length < pattern.length : segments.length !== pattern.length) return false
  return pattern.every((wanted, index) => {
    const isFree = wanted.startsWith(':') || (isOpen && index === pattern.length - 1)
    return isFree ? Boolean(segments[index]) : wanted === segments[index]
  })
}
