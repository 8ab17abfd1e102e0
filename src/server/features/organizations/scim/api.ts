import { z } from 'zod'
import { wholeNumber } from '../../../config/schema/values.js'
import { groupDetailsOf, mapScimGroup } from '../../../identity/scim/group-roles.js'
import {
  createScimToken,
  listScimTokens,
  overlap,
  revokeScimToken,
  rotateScimToken,
} from '../../../identity/scim/tokens.js'
import { roles, searching } from '../api/shapes.js'
import { requireRecentSignIn } from '../kit/access.js'
import { ownerApi } from '../kit/owner-api.js'
import { listGroups } from './groups.js'

const newToken = z.strictObject({ name: z.string().optional() })
const rotation = z.strictObject({ overlap: wholeNumber(0, overlap.longest).optional() })
const mapping = z.strictObject({ roles })

/** Each change here decides who is a member and with which roles, so each needs a recent sign-in. */
const change: typeof ownerApi = (handle, options) =>
  ownerApi(async (call) => {
    requireRecentSignIn(call)
    return (await handle(call)) ?? undefined
  }, options)

export const tokens = {
  GET: ownerApi(async ({ services, target }) => ({ items: await listScimTokens(services, target) })),
  POST: change(({ services, target, body }) => createScimToken(services, target, body(newToken).name), {
    status: 201,
  }),
}

export const token = {
  DELETE: change(({ services, target, pathParams }) =>
    revokeScimToken(services, target, pathParams.scimToken ?? ''),
  ),
}

export const rotate = {
  POST: change(
    ({ services, target, pathParams, body }) =>
      rotateScimToken(services, target, pathParams.scimToken ?? '', body(rotation).overlap),
    { status: 201 },
  ),
}

export const groups = { GET: ownerApi((call) => listGroups(call, call.query(searching))) }

export const group = {
  PUT: change(async ({ services, target, pathParams, body }) =>
    groupDetailsOf(await mapScimGroup(services, target, pathParams.scimGroup ?? '', body(mapping).roles)),
  ),
}
