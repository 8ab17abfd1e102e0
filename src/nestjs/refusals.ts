import { STATUS_CODES } from 'node:http'
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  type NestInterceptor,
} from '@nestjs/common'
import { catchError, throwError } from 'rxjs'
import { isAppendedHeader, problem, type Reply } from '../guard/core/reply.js'
import { AccessDenied } from '../policy/index.js'
import { authenticatedRequestOf } from './requests.js'
import { addHeaders, type PlatformResponse, rawResponseOf, send } from './responses.js'

/** Nest does not log an `HttpException`, and an app's own filter knows how to answer one. */
export class Refusal extends HttpException {
  /** It is private, because filters often send or log an error's properties. */
  readonly #reply: Reply

  constructor(reply: Reply) {
    super({ statusCode: reply.status, message: STATUS_CODES[reply.status] }, reply.status)
    this.#reply = reply
  }

  get reply(): Reply {
    return this.#reply
  }
}

/** The headers are set at once, so that a challenge or a redirect survives if the app's own filter writes the body. */
export function refusal(host: ArgumentsHost, reply: Reply): Refusal {
  // GraphQL reports errors in the body of a response that other fields share, so it cannot redirect.
  if (host.getType() !== 'http') return new Refusal(reply.status < 400 ? problem(403) : reply)
  const response = host.getArgByIndex<PlatformResponse>(1)
  const isOfBody = ([name]: readonly string[]) => name === 'content-type'
  if (!rawResponseOf(response).headersSent) {
    const headers = reply.headers.filter((header) => !isOfBody(header))
    for (const [name] of headers) if (!isAppendedHeader(name)) response.removeHeader(name)
    addHeaders(response, headers)
  }
  return new Refusal({ ...reply, headers: reply.headers.filter(isOfBody) })
}

const refusalFor = (host: ArgumentsHost, denial: AccessDenied): Refusal =>
  refusal(host, authenticatedRequestOf(host)?.context.refuse(denial.decision) ?? problem(denial.status))

const isMessage = (host: ArgumentsHost) => host.getType() === 'ws' || host.getType() === 'rpc'

/** Turns what `enforce` throws into a `Refusal` before any filter sees it. A catch-all filter would answer 500. */
export const denialInterceptor: NestInterceptor = {
  intercept: (context, next) =>
    next.handle().pipe(
      catchError((error: unknown) => {
        throw error instanceof AccessDenied && !isMessage(context) ? refusalFor(context, error) : error
      }),
    ),
}

/** Answers an `AccessDenied` that no interceptor converts: from another guard, from middleware, or for a message. */
export class DenialFilter implements ExceptionFilter {
  catch(error: AccessDenied | Refusal, host: ArgumentsHost): unknown {
    // This is the shape in which Nest's own filters report a refused message.
    const report = { status: 'error', message: error.message }
    if (host.getType() === 'rpc') return throwError(() => report)
    if (host.getType() === 'ws') return emitException(host.switchToWs().getClient(), report)

    const refused = error instanceof Refusal ? error : refusalFor(host, error)
    if (host.getType() !== 'http') throw refused
    return send(host.getArgByIndex(1), refused.reply)
  }
}
Catch(AccessDenied)(DenialFilter)

/** Sends the same responses as the other adapters do, unless the app has a filter of its own for them. */
export class RefusalFilter extends DenialFilter {}
Catch(AccessDenied, Refusal)(RefusalFilter)

interface Socket {
  /** Only a plain WebSocket has it, and Socket.IO's does not. */
  readonly readyState?: number
  send(text: string): unknown
  emit(event: string, data: object): unknown
}

function emitException(socket: Socket, data: object): void {
  if (socket.readyState === undefined) socket.emit('exception', data)
  else socket.send(JSON.stringify({ event: 'exception', data }))
}
