export type { Auth } from './auth.js'
export { createAuth } from './create-auth.js'
export type { AuthOptions } from './options.js'
