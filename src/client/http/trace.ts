import type * as OpenTelemetry from '@opentelemetry/api'

/** An incoming request's headers, as Fetch or Node gives them. */
export type IncomingHeaders = Headers | Readonly<Record<string, string | readonly string[] | undefined>>

/** W3C Trace Context §3.2: no version ff, and neither id all zeros. */
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/
const FITS_IN_A_HEADER = /^[\x20-\x7e]{1,8192}$/

/** What a mesh asks its services to pass on, beside W3C's pair. */
const ALSO_CARRIED = [
  ...['baggage', 'x-request-id', 'x-correlation-id', 'b3'],
  ...['traceid', 'spanid', 'parentspanid', 'sampled', 'flags'].map((name) => `x-b3-${name}`),
]

/** Where OpenTelemetry registers itself. Looking there spares all other apps from loading it. */
const OPEN_TELEMETRY = Symbol.for('opentelemetry.js.api.1')
let openTelemetry: Promise<typeof OpenTelemetry> | undefined

/** Joins the trace of the call's own header, of OpenTelemetry or of `incoming`, or else starts one. */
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

/** The instrumentation appends a header of its own, and two would cancel each other. */
const isFetchInstrumented = () =>
  globalThis.process?.getBuiltinModule?.('node:diagnostics_channel').hasSubscribers('undici:request:create')

/** A span's id need only be unique within its trace, so the first can borrow from the trace's own. */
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
