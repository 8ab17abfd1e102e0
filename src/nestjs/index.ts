export { Allow, AllowedRecord, CurrentPrincipal, Public } from './decorators.js'
export { POSTERN_GUARD, PosternModule } from './module.js'
