import { startTimestampService } from '../../services/gts';
import { serveCommand } from './serve';

export const serve = serveCommand('gts', startTimestampService);
