import { isRecord } from '../../wire/options.js'
import type { Reply } from '../core/reply.js'
import type { RequestView } from '../core/request-view.js'
import type { ParsedBody } from '../core/route-policy.js'

/** A JSON-RPC message. One without a method answers a request from the server. */
export interface Message {
  readonly method?: string
  readonly params?: unknown
  readonly id?: unknown
}

const PARSE_ERROR = -32_700
const INVALID_REQUEST = -32_600
const HEADER_MISMATCH = -32_020

const PLAIN_JSON = /^application\/json\s*(?:;\s*charset="?utf-?8"?\s*)?;?$/i
const BASE64_VALUE = /^=\?base64\?(.*)\?=$/

/** The parameter that `Mcp-Name` repeats. */
const NAMED_BY = new Map([
  ['tools/call', 'name'],
  ['prompts/get', 'name'],
  ['resources/read', 'uri'],
])

export const memberOf = (value: unknown, name: string): unknown => (isRecord(value) ? value[name] : undefined)

function rpcError(status: number, code: number, message: string, id: unknown = null): Reply {
  return {
    status,
    headers: [
      ['content-type', 'application/json'],
      ['cache-control', 'no-store'],
    ],
    body: JSON.stringify({ jsonrpc: '2.0', error: { code, message }, id }),
  }
}

export const tooLarge = (message: string): Reply => rpcError(413, INVALID_REQUEST, message)

/** A parser leaves an empty text or an empty object if there was nothing to parse. */
export async function hasBody(request: RequestView, parsed: ParsedBody | undefined): Promise<boolean> {
  if (!parsed) return (await request.bytes(0)) === undefined
  const { value } = parsed
  return (isUnparsed(value) ? value : Object.keys(value ?? {})).length > 0
}

/**
 * Gives the messages that the MCP server will see, or the reply to a request that cannot be read. Only the body
 * counts, because older clients send no `Mcp-Method` and older servers do not check it.
 */
export async function readMessages(
  request: RequestView,
  parsed: ParsedBody | undefined,
  limit: number,
): Promise<Message[] | Reply> {
  // Some parsers honour another charset or a compression and some do not, so they could read different tools' names.
  // One that has run has undone the compression, but an SDK may still read the bytes that it kept as `rawBody`.
  const isEncoded = !parsed && (request.header('content-encoding') ?? 'identity') !== 'identity'
  if (isEncoded || !PLAIN_JSON.test(request.header('content-type') ?? '')) {
    return rpcError(415, PARSE_ERROR, 'The body must be application/json, in UTF-8 and not compressed.')
  }
  const body = parsed ? fromParser(parsed) : await readBody(request, limit)
  if ('status' in body) return body
  const messages: unknown[] = Array.isArray(body.value) ? body.value : [body.value]
  if (messages.length === 0 || !messages.every(isMessage)) {
    return rpcError(400, INVALID_REQUEST, 'The body must be a JSON-RPC message, or a list of them.')
  }
  const contradicted = messages.find((message) => !agreesWithHeaders(message, request))
  if (!contradicted) return messages
  const id = ['string', 'number'].includes(typeof contradicted.id) ? contradicted.id : null
  return rpcError(400, HEADER_MISMATCH, 'Mcp-Method or Mcp-Name does not match the body.', id)
}

/** A parser such as `express.raw` leaves the JSON for the app to parse. */
const isUnparsed = (value: unknown) => typeof value === 'string' || value instanceof Uint8Array

const fromParser = ({ value }: ParsedBody): ParsedBody | Reply =>
  isUnparsed(value) ? parseJson(value) : { value }

async function readBody(request: RequestView, limit: number): Promise<ParsedBody | Reply> {
  const bytes = await request.bytes(limit)
  return bytes ? parseJson(bytes) : tooLarge(`The body is longer than maxBodyBytes, ${limit} bytes.`)
}

function parseJson(body: string | Uint8Array): ParsedBody | Reply {
  try {
    const text = typeof body === 'string' ? body : new TextDecoder('utf-8', { fatal: true }).decode(body)
    return { value: JSON.parse(text) }
  } catch {
    return rpcError(400, PARSE_ERROR, 'The body is not valid JSON.')
  }
}

function isMessage(value: unknown): value is Message {
  if (!isRecord(value) || value.jsonrpc !== '2.0') return false
  return 'method' in value ? typeof value.method === 'string' : 'result' in value || 'error' in value
}

/** A proxy may have routed or counted the request by these headers, so they must tell the truth. */
function agreesWithHeaders({ method, params }: Message, request: RequestView): boolean {
  if (method === undefined) return true
  if ((request.header('mcp-method') ?? method) !== method) return false
  const parameter = NAMED_BY.get(method)
  const name = request.header('mcp-name')
  return parameter === undefined || name === undefined || spells(name, memberOf(params, parameter))
}

/** A name that is not plain ASCII comes as `=?base64?…?=`. */
function spells(header: string, name: unknown): boolean {
  const encoded = BASE64_VALUE.exec(header)?.[1]
  if (encoded === undefined) return header === name
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))) === name
  } catch {
    return false
  }
}
