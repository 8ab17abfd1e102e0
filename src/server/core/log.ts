import { destination, type Logger, pino } from 'pino'

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>

/** What a request adds to its one log line. Never a secret, a token, or a name that could be a mistyped password. */
export type Facts = Readonly<Record<string, string | number | undefined>>

let standardOutput: ReturnType<typeof destination> | undefined

let stamped = { at: 0, text: '' }

/** Under load many lines share a millisecond, and writing a date out is slow. */
function timestamp(): string {
  const at = Date.now()
  if (at !== stamped.at) stamped = { at, text: `,"time":"${new Date(at).toISOString()}"` }
  return stamped.text
}

interface LogSettings {
  readonly level: string
  readonly destination?: LogDestination | undefined
}

export function createLog(settings: LogSettings): Log {
  return pino(
    {
      level: settings.level,
      timestamp,
      formatters: { level: (level) => ({ level }) },
    },
    settings.destination ?? sharedStandardOutput(),
  )
}

/** Written in batches off the event loop, and flushed at exit. If nothing reads it, lines are dropped rather than hoarded. */
export function sharedStandardOutput(): ReturnType<typeof destination> {
  standardOutput ??= outlastingFailures(
    destination({ sync: false, minLength: 8192, periodicFlush: 20, maxLength: 8 * 2 ** 20 }),
  )
  return standardOutput
}

/** A full disk under the log is no reason to stop serving. The lines wait, and each flush tries again. */
function outlastingFailures(stream: ReturnType<typeof destination>) {
  let isFailing = false
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    // Unlike `process.stderr`, the console swallows errors: it may be on the same disk.
    if (!isFailing && code !== 'EPIPE') console.error(`postern: cannot write the log: ${code}`)
    isFailing = true
  })
  stream.on('write', () => {
    isFailing = false
  })
  // The flush at exit would try for ever.
  process.prependListener('exit', () => isFailing && stream.destroy())
  return stream
}

/** Where log lines go instead of standard output. */
export interface LogDestination {
  write(line: string): unknown
}
