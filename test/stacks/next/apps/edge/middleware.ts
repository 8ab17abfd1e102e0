import { createAuth } from 'postern/next'
import { options } from './options'

export default createAuth(options).middleware

/** Every other route has only its own check. */
export const config = { matcher: ['/', '/links', '/orgs/:path*', '/step-up/:path*', '/auth/:route*'] }
