import type { Services } from '../../services.js'
import type { Route } from '../route.js'

export const accountApiRoutes = (_services: Services): Route[] => []
