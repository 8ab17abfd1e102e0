import { type HttpResponse, noCache } from '../../http/route.js'

/** RFC 7644 §3.1 and §8.1. */
export const headersOfJson = { ...noCache, 'content-type': 'application/scim+json; charset=utf-8' }

export const scimJson = (status: number, value: object, headers = {}): HttpResponse => ({
  status,
  headers: { ...headersOfJson, ...headers },
  body: JSON.stringify(value),
})

/** RFC 7644 §3.12. `status` is a string there. */
export const scimError = (status: number, detail: string, scimType?: string): HttpResponse =>
  scimJson(status, {
    schemas: ['urn:ietf:params:scim:api:messages:2.0:Error'],
    status: String(status),
    scimType,
    detail,
  })
