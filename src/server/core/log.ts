import { destination, type Logger, pino } from 'pino'

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>

/**
 * The fields that a request adds to its log line. They never hold a secret, a token or a typed username,
 * which may be a mistyped password.
 */
export type Facts = Readonly<Record<string, string | number | undefined>>

let standardOutput: ReturnType<typeof destination> | undefined

let stamped = { at: 0, text: '' }

/** The text is cached, because formatting a date is slow and many lines share a millisecond under load. */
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

/**
 * Lines are written in batches off the event loop, and flushed at exit. If nothing reads them, new lines are
 * dropped once the buffer is full.
 */
export function sharedStandardOutput(): ReturnType<typeof destination> {
  standardOutput ??= survivingWriteErrors(
    destination({ sync: false, minLength: 8192, periodicFlush: 20, maxLength: 8 * 2 ** 20 }),
  )
  return standardOutput
}

/**
 * The server keeps running when the log's disk is full. Lines stay in the buffer, and each flush tries again.
 */
function survivingWriteErrors(stream: ReturnType<typeof destination>) {
  let isFailing = false
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    // Standard error may be on the same disk. The console ignores write errors, unlike `process.stderr`.
    if (!isFailing && code !== 'EPIPE') console.error(`postern: cannot write the log: ${code}`)
    isFailing = true
  })
  stream.on('write', () => {
    isFailing = false
  })
  // Otherwise the flush at exit would retry forever.
  process.prependListener('exit', () => isFailing && stream.destroy())
  return stream
}

/** Where log lines go instead of standard output. */
export interface LogDestination {
  write(line: string): unknown
}
