import { isRecord } from '../../wire/options.js'
import { isStream, type OutgoingRequest } from '../core/outgoing-request.js'
import { isTransient } from './retry.js'

/** Node's `fetch` gives these as the cause when it cannot send a request as it was written, or read its file. */
const UNSENDABLE = new Set<unknown>([
  'InvalidArgumentError',
  'NotSupportedError',
  'RequestContentLengthMismatchError',
  'NotReadableError',
])

/**
 * Tells the API's failures from the caller's own, which `fetch` reports alike. Send the returned `request`, whose
 * upload is watched.
 */
export function watchRequest(given: OutgoingRequest, cancellation: AbortSignal | null | undefined) {
  let upload: 'flowing' | 'awaited' | 'broken' = 'flowing'

  async function nextChunk<T>(read: () => Promise<T>): Promise<T> {
    upload = 'awaited'
    try {
      const chunk = await read()
      upload = 'flowing'
      return chunk
    } catch (error) {
      upload = 'broken'
      throw error
    }
  }

  // The type of a body leaves out async iterables, which Node's `fetch` takes.
  const body = isStream(given.body)
    ? (watched(given.body as Upload, nextChunk) as ReadableStream)
    : given.body

  return {
    request: { ...given, body },

    blamesApi(error: unknown): boolean {
      if (cancellation?.aborted || !isTransient(error) || error.source !== 'api') return false
      if (upload === 'broken') return false
      if (error.code === 'timed_out') return upload !== 'awaited'
      return !hasUnsendableCause(error) && isValid(given)
    },
  }
}

type Upload = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>

/** The source is first touched when it is read, so a call that is never sent leaves it unused. */
function watched(source: Upload, nextChunk: <T>(read: () => Promise<T>) => Promise<T>): Upload {
  if (!(source instanceof ReadableStream)) {
    return {
      [Symbol.asyncIterator]() {
        const chunks = source[Symbol.asyncIterator]()
        return {
          next: () => nextChunk(() => chunks.next()),
          return: async () => (await chunks.return?.()) ?? { done: true, value: undefined },
        }
      },
    }
  }
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  const read = () => {
    reader ??= source.getReader()
    return reader.read()
  }
  return new ReadableStream(
    {
      async pull(controller) {
        const chunk = await nextChunk(read)
        if (chunk.done) controller.close()
        else controller.enqueue(chunk.value)
      },
      cancel: (reason) => (reader ?? source).cancel(reason),
    },
    { highWaterMark: 0 },
  )
}

const hasUnsendableCause = (error: unknown): boolean =>
  isRecord(error) && (UNSENDABLE.has(error.name) || hasUnsendableCause(error.cause))

/** `fetch` refuses some methods and options before it connects. */
function isValid({ url, method, init }: OutgoingRequest): boolean {
  try {
    return Boolean(new Request(url, { ...init, method, body: null, signal: null }))
  } catch {
    return false
  }
}
