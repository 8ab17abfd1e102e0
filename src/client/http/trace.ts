import type * as OpenTelemetry from '@opentelemetry/api'
import { builtin, hasNode } from '../../wire/runtime/node.js'

/** An incoming request's headers, as Fetch or Node gives them. */
export type IncomingHeaders = Headers | Readonly<Record<string, string | readonly string[] | undefined>>

/** W3C Trace Context §3.2 forbids the version ff, and ids that are all zeros. */
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/
const FITS_IN_A_HEADER = /^[\x20-\x7e]{1,8192}$/

/** A service mesh expects these headers to be passed on, besides `traceparent` and `tracestate`. */
const ALSO_CARRIED = [
  ...['baggage', 'x-request-id', 'x-correlation-id', 'b3'],
  ...['traceid', 'spanid', 'parentspanid', 'sampled', 'flags'].map((name) => `x-b3-${name}`),
]

/** OpenTelemetry registers itself under this symbol. Apps that don't use it never load it. */
const OPEN_TELEMETRY = Symbol.for('opentelemetry.js.api.1')
let openTelemetry: Promise<typeof OpenTelemetry> | undefined

/** Continues the trace from the call's own header, OpenTelemetry or `incoming`, in that order, or starts a new one. */
export async function addTrace(headers: Headers, incoming: IncomingHeaders | undefined): Promise<void> {
  if (incoming) carry(ALSO_CARRIED, incoming, headers)
  if (headers.has('traceparent')) return

  if (OPEN_TELEMETRY in globalThis) {
    openTelemetry ??= import('@opentelemetry/api')
    const { context, propagation } = await openTelemetry
    if (propagation.fields().includes('traceparent') && isFetchInstrumented()) return
    propagation.inject(context.active(), headers, { set: (carrier, name, value) => carrier.set(name, value) })
    if (headers.has('traceparent')) return
  }

  if (incoming && TRACEPARENT.test(read(incoming, 'traceparent'))) {
    carry(['traceparent', 'tracestate'], incoming, headers)
  } else {
    headers.set('traceparent', newTrace())
  }
}

/** Instrumented `fetch` appends its own `traceparent`, and two values would make the header invalid. */
const isFetchInstrumented = () =>
  hasNode && builtin('node:diagnostics_channel').hasSubscribers('undici:request:create')

/** A span id only has to be unique within its trace, so the first one reuses half of the trace id. */
function newTrace(): string {
  const id = crypto.randomUUID().replaceAll('-', '')
  return `00-${id}-${id.slice(16)}-00`
}

const read = (incoming: IncomingHeaders, name: string) =>
  String((incoming instanceof Headers ? incoming.get(name) : incoming[name]) ?? '')

function carry(names: readonly string[], incoming: IncomingHeaders, headers: Headers): void {
  for (const name of names) {
    const value = read(incoming, name)
    if (FITS_IN_A_HEADER.test(value) && !headers.has(name)) headers.set(name, value)
  }
}
