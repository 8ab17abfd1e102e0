import type { IncomingMessage } from 'node:http'
import { builtin } from '../../wire/runtime/node.js'
import { bodyAlreadyRead } from '../core/request-view.js'

/** RFC 9112 §6.3 says when a request has a body. HTTP/2 can send one without either header. */
export function hasBody({ headers, httpVersionMajor, method }: IncomingMessage): boolean {
  if (headers['transfer-encoding'] !== undefined) return true
  if (headers['content-length'] !== undefined) return Number(headers['content-length']) > 0
  return httpVersionMajor > 1 && method !== 'GET' && method !== 'HEAD'
}

function requireUnread(request: IncomingMessage): void {
  if (request.readableEnded || request.readableFlowing) throw bodyAlreadyRead()
}

/** Reads the body and puts it back, so that the app's own parser finds the stream as it arrived. */
export async function peekBody(request: IncomingMessage, limit: number): Promise<Uint8Array | undefined> {
  // Listening to a complete, empty stream emits its `end`, and the app's body parser would then wait for ever. So the
  // HTTP parser first processes what it has received, and an empty body is detected without listening.
  await builtin('node:timers/promises').setImmediate()
  requireUnread(request)
  if (request.complete && request.readableLength === 0) return new Uint8Array()

  return new Promise((resolve, reject) => {
    const stop = () => request.off('readable', look).off('end', look).off('close', giveUp)
    function giveUp() {
      stop()
      reject(new Error('postern: the caller went away before the request body had arrived'))
    }
    function look() {
      // `read(size)` returns null until that many bytes have arrived or the stream has ended.
      const body: Buffer | null = request.readableLength === 0 ? Buffer.alloc(0) : request.read(limit + 1)
      if (body === null) return
      stop()
      if (body.length > 0) request.unshift(body)
      resolve(body.length > limit ? undefined : body)
    }
    if (request.destroyed) giveUp()
    else request.on('readable', look).on('end', look).on('close', giveUp)
  })
}

/** `Readable.toWeb` is not used, because cancelling it destroys the socket before the response is sent. */
export function streamBody(request: IncomingMessage): ReadableStream<Uint8Array> {
  requireUnread(request)
  const chunks = request.iterator({ destroyOnReturn: false })
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next()
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel() {
        const discardRest = () => request.resume()
        chunks.return?.().then(discardRest, discardRest)
      },
    },
    { highWaterMark: 0 },
  )
}
