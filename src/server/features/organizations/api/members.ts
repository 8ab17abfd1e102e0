import { z } from 'zod'
import { faultsOf, requireNoFaults } from '../../../core/invalid-input.js'
import { ownerApi } from '../kit/owner-api.js'
import * as changes from '../operations/changes.js'
import { findMember, listMembers } from '../operations/views.js'
import { roles, searching } from './shapes.js'

const memberChange = z.strictObject({ roles })
const successor = z.strictObject({ userId: z.string() })

export const members = { GET: ownerApi((call) => listMembers(call, call.query(searching))) }

export const member = {
  GET: ownerApi((call) => findMember(call, call.pathParams.member ?? '')),
  PUT: ownerApi(async (call) => {
    const { member: userId = '' } = call.pathParams
    await changes.changeRoles(call, userId, call.body(memberChange).roles)
    return findMember(call, userId)
  }),
  DELETE: ownerApi((call) => changes.removeMember(call, call.pathParams.member ?? '')),
}

export const handOver = {
  POST: ownerApi(async (call) => {
    const faults = await faultsOf(() => changes.handOver(call, call.body(successor).userId))
    requireNoFaults(faults.map((fault) => (fault.field === 'user' ? { ...fault, field: 'userId' } : fault)))
  }),
}
