import { z } from 'zod'
import { text } from '../../../config/schema/values.js'
import { createUserApi } from '../../../identity/lifecycle/user-api.js'
import { listInvitations, withdrawInvitation } from '../operations/invitations.js'
import { roleList } from '../operations/users.js'
import { operation } from './operation.js'
import { named, pageWith, searching, texts, time, warnings } from './shapes.js'
import { userField } from './users.js'

const newInvitation = z.strictObject({
  email: z.string(),
  roles: roleList.optional(),
  clientId: text.optional().describe('The app that the user goes to once they have accepted'),
  lifetime: z.number().optional().describe('In seconds. Default: 7 days'),
  language: text.max(35).optional(),
})

export const mailStatus = z.object({
  state: z.enum(['queued', 'delayed', 'refused', 'sent', 'saved']),
  reason: z.string().optional().describe('Why the latest attempt failed'),
})

export const invitationOperations = [
  operation('GET', '/invitations', {
    id: 'listInvitations',
    policy: 'readInvitations',
    summary: 'List the open invitations',
    query: searching,
    response: pageWith(
      named(
        'Invitation',
        z.object({
          email: z.string(),
          roles: texts,
          mail: mailStatus.optional(),
          clientId: z.string().optional(),
          expiresAt: time,
        }),
      ),
    ),
    handle: ({ services, query }) => listInvitations(services, query),
  }),

  operation('POST', '/invitations', {
    id: 'invite',
    policy: 'changeInvitations',
    summary: 'Mail an invitation, in place of any earlier one to that address',
    body: named('NewInvitation', newInvitation),
    status: 201,
    response: z.object({
      url: z.string().describe('Shown here and never again'),
      expiresAt: time,
      warnings: warnings.describe(
        'Present if it replaced another, or a role differs from a known one only by case',
      ),
    }),
    fieldOf: userField,
    handle: ({ services, body }) => createUserApi(services).invite(body()),
  }),

  operation('DELETE', '/invitations/{email}', {
    id: 'withdrawInvitation',
    policy: 'changeInvitations',
    summary: 'Withdraw an invitation',
    handle: ({ services, path }) => withdrawInvitation(services, path.email),
  }),
]
