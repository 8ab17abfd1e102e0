import type { Needs } from '../services.js'
import type { AccountServices } from './revoke-access.js'

export type Users = Record<never, never>

export const createUserApi = (_services: AccountServices & Needs<'addresses' | 'vault'>): Users => ({})
