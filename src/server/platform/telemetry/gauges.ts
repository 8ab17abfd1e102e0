import { setTimeout as delay } from 'node:timers/promises'
import { type Aggregator, Gauge, type Registry } from 'prom-client'
import type { ChangeFollower } from '../changes/change-follower.js'
import type { Needs } from '../services.js'

export interface GaugeSources extends Needs<'store'> {
  readonly passwords: { waiting(): number }
  readonly changes: ChangeFollower
}

/** Metrics matter most while the database is down, so a scrape does not wait long for it. */
const timeout = 1000

interface Reading {
  readonly name: string
  readonly help: string
  /** How the workers' values are combined. Values that come from the shared database must not be summed. */
  readonly aggregator: Aggregator
  /** If this returns `undefined`, the sample is left out. */
  read(): number | Promise<number | undefined>
}

/** Adds the gauges. They are read at each scrape, so they cost nothing in between. */
export function addGauges(registry: Registry, { store, passwords, changes }: GaugeSources): void {
  const backlogOf = (kind: string) => () =>
    Promise.race([store.outbox.count(kind).catch(() => undefined), delay(timeout, undefined, { ref: false })])

  const readings: Reading[] = [
    {
      name: 'postern_password_hashes_waiting',
      help: 'Password hashes that wait for a thread.',
      aggregator: 'sum',
      read: passwords.waiting,
    },
    {
      name: 'postern_mail_queued',
      help: 'Mail of the whole installation that no mail server has accepted yet.',
      aggregator: 'max',
      read: backlogOf('mail'),
    },
    {
      name: 'postern_logout_notices_queued',
      help: 'Logout notices of the whole installation that no client has acknowledged yet.',
      aggregator: 'max',
      read: backlogOf('logout notice'),
    },
    {
      name: 'postern_webhooks_queued',
      help: 'Webhooks of the whole installation that no endpoint has accepted yet.',
      aggregator: 'max',
      read: backlogOf('webhook'),
    },
    {
      name: 'postern_changes_lag_seconds',
      help: 'Time since this node last read the changes log to its end.',
      aggregator: 'max',
      read: () => changes.lag() / 1000,
    },
  ]

  for (const { read, ...described } of readings) {
    new Gauge({
      ...described,
      registers: [registry],
      async collect() {
        const value = await read()
        if (value === undefined) this.remove()
        else this.set(value)
      },
    })
  }
}
