import { hash } from 'node:crypto'
import { z } from 'zod'
import { type EventType, eventTypes } from '../../core/audit-event.js'
import { didYouMean } from '../problems/nearest.js'
import { exactName, secretText, webUrl } from './values.js'

const shortestKey = 24

/** Standard Webhooks writes a key as `whsec_` and base64. Its libraries also take it without the prefix. */
const base64Of = (secret: string) => secret.replace(/^whsec_/, '')

export const keyOf = (secret: string): Buffer => Buffer.from(base64Of(secret), 'base64')

const secret = secretText.refine(
  (given) => z.base64().safeParse(base64Of(given)).success && keyOf(given).length >= shortestKey,
  `expected whsec_ and the base64 of at least ${shortestKey} random bytes. Make one with: echo whsec_$(openssl rand -base64 32)`,
)

/** A pattern is a type, a group such as `user.*`, or `*`. */
export const matchesEvent = (pattern: string, type: EventType): boolean =>
  pattern === '*' || pattern === type || (pattern.endsWith('.*') && type.startsWith(pattern.slice(0, -1)))

const pattern = z.string().superRefine((given, context) => {
  if (eventTypes.some((type) => matchesEvent(given, type))) return
  const advice = didYouMean(given, eventTypes) || 'Name a type of audit event, or a group such as user.*'
  context.addIssue(`matches no event. ${advice}`)
})

export const webhookSchema = z.strictObject({
  /**
   * Deliveries are stored and shown under this name, so it keeps the waiting ones when you change `url`. The
   * default is the host and a hash of the URL.
   */
  name: exactName.max(100).optional(),
  /** Events are posted to this URL. */
  url: webUrl,
  /** Deliveries are signed with this secret, which is `whsec_` and the base64 of at least 24 random bytes. */
  secret,
  /** Deliveries are signed with this secret too, while you replace it. */
  previousSecret: secret.optional(),
  /**
   * The endpoint gets events of these types, or of groups such as `user.*`. The default is every event, refusals
   * included.
   */
  events: z.array(pattern).min(1, 'must name at least one event').default(['*']),
})

export type Webhook = z.output<typeof webhookSchema>

/** Deliveries are stored and logged under this name. It shows no path or query, because those may hold a secret. */
export const nameOfWebhook = ({ name, url }: Pick<Webhook, 'name' | 'url'>): string =>
  name ?? `${new URL(url).host}-${hash('sha256', url).slice(0, 6)}`
