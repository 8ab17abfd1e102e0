import { z } from 'zod'
import { ownerRole } from '../../../config/schema/organizations.js'
import { organizationApi, ownerApi, userApi } from '../kit/owner-api.js'
import * as changes from '../operations/changes.js'
import { askToJoin, create, joinable, mayCreate } from '../operations/joining.js'
import { listEvents } from '../operations/trail.js'
import { ownOrganizations, shownOrganization } from '../operations/views.js'
import { paging, searching } from './shapes.js'

const newOrganization = z.strictObject({ name: z.string() })

const settings = z
  .strictObject({ name: z.string(), requireSecondFactor: z.boolean(), joinByDomain: z.boolean() })
  .partial()

export const organizations = {
  GET: userApi(async (call) => ({
    ...(await ownOrganizations(call, call.query(searching))),
    joinable: await joinable(call),
    mayCreate: mayCreate(call),
  })),
  POST: userApi(
    async (call) => {
      const organization = await create(call, call.body(newOrganization).name)
      return shownOrganization(call, { organization, roles: [ownerRole] })
    },
    { status: 201 },
  ),
}

export const organization = {
  GET: organizationApi('member', async (call) => shownOrganization(call, call)),
  PATCH: ownerApi(async (call) => {
    const changed = await changes.changeSettings(call, call.body(settings))
    return shownOrganization(call, { organization: changed, roles: call.roles })
  }),
  DELETE: ownerApi(changes.deleteOrganization),
}

export const join = { POST: userApi((call) => askToJoin(call, call.pathParams.organization ?? '')) }

export const leave = { POST: organizationApi('leaver', changes.leave) }

export const audit = { GET: ownerApi((call) => listEvents(call, call.query(paging))) }
