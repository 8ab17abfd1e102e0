import { z } from 'zod'
import { addDomain, verifyDomain } from '../../../identity/organizations/domains.js'
import { ownerApi } from '../kit/owner-api.js'
import { removeDomain } from '../operations/changes.js'
import { listDomains, shownDomain } from '../operations/views.js'

const newDomain = z.strictObject({ domain: z.string() })

export const domains = {
  GET: ownerApi(async (call) => ({ items: await listDomains(call) })),
  POST: ownerApi(
    async ({ services, target, body }) =>
      shownDomain(await addDomain(services, target, body(newDomain).domain)),
    { status: 201 },
  ),
}

export const domain = { DELETE: ownerApi((call) => removeDomain(call, call.pathParams.domainName ?? '')) }

export const verify = {
  POST: ownerApi(async ({ services, target, pathParams }) =>
    shownDomain(await verifyDomain(services, target, pathParams.domainName ?? '')),
  ),
}
