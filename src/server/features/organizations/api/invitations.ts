import { z } from 'zod'
import { text } from '../../../config/schema/values.js'
import { withdrawInvitation } from '../../../identity/organization-invitations/send.js'
import { ownerApi } from '../kit/owner-api.js'
import { invite, resendInvitation } from '../operations/changes.js'
import { listInvitations, shownInvitation } from '../operations/views.js'
import { paging, roles } from './shapes.js'

const newInvitation = z.strictObject({
  email: z.string(),
  roles: roles.optional(),
  clientId: text.optional(),
  returnUrl: text.optional(),
  data: z.record(z.string(), z.json()).optional(),
  language: text.max(35).optional(),
})

export const invitations = {
  GET: ownerApi((call) => listInvitations(call, call.query(paging))),
  POST: ownerApi(async (call) => shownInvitation(call, await invite(call, call.body(newInvitation))), {
    status: 201,
  }),
}

export const invitation = {
  DELETE: ownerApi(({ services, target, pathParams }) =>
    withdrawInvitation(services, target, pathParams.invitation ?? ''),
  ),
}

export const resend = {
  POST: ownerApi(async (call) =>
    shownInvitation(call, await resendInvitation(call, call.pathParams.invitation ?? '')),
  ),
}
