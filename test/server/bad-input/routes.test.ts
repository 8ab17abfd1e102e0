import fc from 'fast-check'
import { expect, test } from 'vitest'
import { allRoutes } from '../../../src/server/app/routes.js'
import { startNode } from '../../../src/server/app/start.js'
import { checkConfig } from '../../../src/server/config/check.js'
import { paths } from '../../../src/server/core/urls.js'
import { isSelfService } from '../features/organizations/site.js'
import { adminRequests } from './admin-requests.js'
import { seed, times } from './effort.js'
import { mutation } from './mutations.js'
import { marker } from './odd-values.js'
import { organizationRequests } from './organization-requests.js'
import { consoleRequests, pageRequests } from './page-requests.js'
import { protocolRequests } from './protocol-requests.js'
import { scimRequests } from './scim-requests.js'
import { send } from './send.js'
import { newCaller, startSite } from './site.js'

async function registeredRoutes({ config }) {
  const node = await startNode(checkConfig(config))
  const routes = allRoutes(node)
  await node.stop()
  return routes.map(({ name, via, methods }) => ({
    name,
    via,
    methods,
    path: node.services.urls.path(name, { provider: 'github' }),
  }))
}

/** Functions that each give a valid request. Of the admin's routes, others see only the door. */
function requestMakers(site, caller, { name, via, path, methods }) {
  const isAdmin = caller.kind === 'admin'
  if (name === 'adminApi') return isAdmin ? adminRequests : adminRequests.slice(0, 2)
  if (name === 'console' && isAdmin) return consoleRequests(site, caller)
  if (isSelfService(path)) return organizationRequests(name, methods)
  if (name === 'scim' && isAdmin) return scimRequests
  if (protocolRequests[name]) return protocolRequests[name]
  if (via === 'browser') return pageRequests(site, caller, name, path)
  return [(_, { bearer }) => ({ headers: bearer })]
}

function faultIn(site, { status, headers, text }) {
  if (status >= 500) return `${status}: ${site.lastReason()}`
  if (marker in headers) return 'a header was added'
  if (headers['content-type']?.includes('html') && text.includes(`<${marker}`))
    return 'markup was not escaped'
}

test.each(['anonymous', 'user', 'admin'])(
  'no route fails, hangs or repeats markup when a field of a valid request is spoiled: %s',
  { timeout: 180_000 * times },
  async (kind) => {
    const site = await startSite()
    const routes = await registeredRoutes(site)
    expect(new Set(routes.map(({ name }) => name))).toEqual(new Set(Object.keys(paths)))

    let caller = await newCaller(site, kind)
    const faults = []
    const counts = { sent: 0, accepted: 0 }

    async function attempt(route, make, mutate) {
      const request = mutate({ path: route.path, ...(await make(site, caller)) })
      const answer = await send(site, request)
      const fault = faultIn(site, answer)
      if (fault) faults.push({ fault, request: JSON.stringify(request) })
      counts.sent++
      if (answer.status >= 400) return

      counts.accepted++
      // It may have signed the caller out, or deleted them.
      const mayHaveActed = request.method || route.name === 'endSession'
      if (mayHaveActed && !(await caller.isIntact())) caller = await newCaller(site, kind)
    }

    // An admin is a user too, so in a quick run the admin's own routes are enough.
    const isWorthIt = ({ name }) =>
      times > 1 || kind !== 'admin' || ['adminApi', 'console', 'scim'].includes(name)
    for (const route of routes.filter(isWorthIt)) {
      for (const make of await requestMakers(site, caller, route)) {
        const mutations = fc.sample(mutation, { seed: seed + counts.sent, numRuns: times, unbiased: true })
        for (const mutate of mutations) await attempt(route, make, mutate)
      }
    }

    if (times > 1) console.log(`seed ${seed}, ${kind}: ${counts.sent} inputs, ${counts.accepted} accepted`)
    expect(faults, `seed ${seed}`).toEqual([])
    expect(site.logs.filter(({ status }) => status >= 500)).toEqual([])
    // Requests that all stopped at the door would show nothing.
    expect(counts.accepted).toBeGreaterThan(counts.sent / 4)
  },
)
