import type { Reply } from '../../guard/core/reply.js'
import { pathOf, type RequestView } from '../../guard/core/request-view.js'
import { Refusal } from '../core/failure.js'
import type { LoginContext } from './parts.js'

const MAX_FORM_BYTES = 64 * 1024

export type Route = (request: RequestView, context: LoginContext) => Promise<Reply>

export const queryOf = (request: RequestView): URLSearchParams =>
  new URLSearchParams(request.url.slice(pathOf(request).length))

/** Reads a URL-encoded form. A body of any other type is treated as an empty form. */
export async function formOf(request: RequestView): Promise<URLSearchParams> {
  if (!/^application\/x-www-form-urlencoded\b/i.test(request.header('content-type') ?? '')) {
    return new URLSearchParams()
  }
  const bytes = await request.bytes(MAX_FORM_BYTES)
  if (!bytes) throw new Refusal(`the form is larger than ${MAX_FORM_BYTES} bytes`)
  return new URLSearchParams(Buffer.from(bytes).toString())
}
