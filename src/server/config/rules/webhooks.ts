import { isSecureUrl } from '../../../wire/secure-url.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'
import { nameOfWebhook } from '../schema/webhooks.js'

export function* webhookProblems({ webhooks, allowHttp }: Draft<Settings>): Iterable<Problem> {
  const names = new Set<string>()
  for (const [index, { name, url }] of itemsOf(webhooks)) {
    if (url === undefined) continue
    if (!isSecureUrl(url, allowHttp)) {
      const expected =
        'must be an https URL with no password (http is for loopback, unless allowHttp is true)'
      yield at(['webhooks', index, 'url'], expected)
    }
    const known = nameOfWebhook({ name, url })
    if (names.has(known))
      yield at(
        ['webhooks', index, name ? 'name' : 'url'],
        'is also that of an earlier webhook. Join the two, or name them apart',
      )
    names.add(known)
  }
}
