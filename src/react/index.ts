'use client'

export { PrincipalProvider, useCan, usePrincipal } from './hooks.js'
export type { PrincipalState } from './store.js'
