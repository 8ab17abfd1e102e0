import { SetupError } from '../../server/core/setup-error.js'

/** What the report puts where the operator must write a value. */
const placeholder = '...'

/** Reads the arguments of `--set`. An error never repeats a value, because it may be a secret. */
export function parseSetFlags(flags: readonly string[]): Map<string, string> {
  const pairs = flags.map((flag) => {
    const at = flag.indexOf('=')
    if (at < 1) throw new SetupError('--set takes KEY=VALUE, as in --set Urls:Shop=https://shop.example.com')
    const [key, value] = [flag.slice(0, at), flag.slice(at + 1)]
    if (value === placeholder) throw new SetupError(`--set ${key}: put its value in place of the three dots`)
    return [key, value] as const
  })
  return new Map(pairs)
}

/** Writes flags for the operator to fill in. The keys come from files, so pasting them must never run a command. */
export function setFlagsFor(keys: Iterable<string>): string {
  const quoted = (word: string) => (/^\w[\w:.=/-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)
  return Array.from(keys, (key) => `--set ${quoted(`${key}=${placeholder}`)}`).join(' ')
}
