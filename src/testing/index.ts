export type { TestSession } from './app-session.js'
export { createTestAuthority, type TestAuthority } from './test-authority.js'
