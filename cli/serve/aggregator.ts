import { startAggregator } from '../../services/aggregator';
import { serveCommand } from './serve';

export const serve = serveCommand('aggregator', startAggregator);
