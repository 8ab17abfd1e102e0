/**
 * A router, a file server or a proxy may decode a path, ignore its case, or drop `;parameters` and a trailing
 * slash. A guard or a gateway cannot know which of these it does, so a path is read in both extreme ways.
 */
export interface Path {
  /** The segments as they were sent. */
  readonly exact: readonly string[]
  /** The segments after all of those changes. */
  readonly loose: readonly string[]
}

const VISIBLE_ASCII = /^\/[!-~]*$/
/** Characters that would split a segment, or be decoded a second time. */
const SEPARATOR = /[/\\%\p{Cc}]/u

export const segmentsOf = (path: string): string[] => path.slice(1).split('/')

/** Returns `undefined` for a path that a service might take for a different one, such as `/a/../b`. */
export function readPath(path: string): Path | undefined {
  if (!VISIBLE_ASCII.test(path) || path.includes('#')) return undefined
  const exact = segmentsOf(path)
  const loose = (exact.at(-1) === '' ? exact.slice(0, -1) : exact).map(loosen)
  // `loosen` returns an empty string for a dot segment and for anything else that is ambiguous.
  return loose.includes('') ? undefined : { exact, loose }
}

function loosen(segment: string): string {
  const plain = decode(segment).normalize('NFKD').replace(/\p{M}/gu, '')
  if (SEPARATOR.test(plain)) return ''

  // Java drops parameters. Windows drops the dots and spaces at the end of a name.
  const [name = ''] = plain.split(';', 1)
  const end = name.split('').findLastIndex((character) => !/[.\s]/.test(character))
  // Converting to upper case first makes a dotless i equal to an i.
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

/** Whether a path matches a pattern, in which `:name` matches one segment and a final `*` one or more. */
export function fits(pattern: readonly string[], segments: readonly string[]): boolean {
  const isOpen = pattern.at(-1) === '*'
  if (isOpen && pattern.length === 1) return true
  if (isOpen ? segments.length < pattern.length : segments.length !== pattern.length) return false
  return pattern.every((wanted, index) => {
    const isFree = wanted.startsWith(':') || (isOpen && index === pattern.length - 1)
    return isFree ? Boolean(segments[index]) : wanted === segments[index]
  })
}
