import { Counter, collectDefaultMetrics, Histogram, Registry } from 'prom-client'
import type { Facts } from '../../core/log.js'
import { isWorker, joinWorkers } from './across-workers.js'
import { addGauges, type GaugeSources } from './gauges.js'

export interface Metrics {
  readonly contentType: string
  /** `route` is a registered pattern, never the path that was sent. It is `undefined` if no route matched. */
  count(route: string | undefined, status: number, facts: Facts): void
  time(route: string | undefined, seconds: number): void
  /** Returns the metrics of this process and any other workers, in Prometheus's text format. */
  report(): Promise<string>
}

const signInOutcomes = ['succeeded', 'failed', 'throttled'] as const
type SignInOutcome = (typeof signInOutcomes)[number]

const signInEvents = new Map<unknown, SignInOutcome>([
  ['signed in', 'succeeded'],
  ['handed off', 'succeeded'],
  ['sign-in failed', 'failed'],
  ['second factor failed', 'failed'],
  ['provider failed', 'failed'],
  ['sign-in throttled', 'throttled'],
])

const maxErrorCodes = 64

let processRegistry: Registry | undefined

/**
 * The process metrics are created once for all servers in the process, because their observers cannot be
 * stopped.
 */
function processMetrics(): Registry {
  if (!processRegistry) {
    processRegistry = new Registry()
    collectDefaultMetrics({ register: processRegistry })
  }
  return processRegistry
}

export function createMetrics(services: GaugeSources): Metrics {
  // The global registry is left to the host app.
  const registry = Registry.merge([processMetrics()])
  const registers = [registry]
  const counter = (name: string, help: string, ...labelNames: string[]) =>
    new Counter({ name, help, labelNames, registers })

  const requests = counter('postern_requests_total', 'Requests answered.', 'route', 'status')
  const tokens = counter('postern_tokens_issued_total', 'Token requests granted.', 'grant_type')
  const signIns = counter('postern_sign_ins_total', 'Attempts to sign in.', 'outcome')
  const failures = counter('postern_failures_total', 'Requests refused with an error code.', 'error')
  const durations = new Histogram({
    name: 'postern_request_duration_seconds',
    help: 'Time from a complete request to its answer.',
    labelNames: ['route'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
    registers,
  })
  addGauges(registry, services)
  // A rate needs a sample from before the first event.
  for (const outcome of signInOutcomes) signIns.inc({ outcome }, 0)

  // A hook can return any error code, so the number of labels is limited.
  const errorLabel = boundedLabel(maxErrorCodes)

  return {
    contentType: registry.contentType,
    count(route = 'unknown', status, facts) {
      requests.inc({ route, status })
      if (facts.event === 'token issued') tokens.inc({ grant_type: String(facts.grantType) })
      if (facts.error) failures.inc({ error: errorLabel(String(facts.error)) })
      const outcome = signInOutcome(status, facts)
      if (outcome) signIns.inc({ outcome })
    },
    time: (route = 'unknown', seconds) => durations.observe({ route }, seconds),
    report: isWorker() ? joinWorkers(registry) : () => registry.metrics(),
  }
}

function signInOutcome(status: number, { event, grantType, error }: Facts): SignInOutcome | undefined {
  if (grantType !== 'password') return signInEvents.get(event)
  if (status === 200) return 'succeeded'
  if (status === 429) return 'throttled'
  return error === 'invalid_grant' ? 'failed' : undefined
}

/** Returns a function that keeps the first `most` distinct values, and maps all later ones to "other". */
function boundedLabel(most: number) {
  const seen = new Set<string>()
  return (value: string) => {
    if (seen.size < most) seen.add(value)
    return seen.has(value) ? value : 'other'
  }
}
