import { serveRequests } from './courier.js';
import { defineTask } from './task.js';

// Apart from courier.ts, which task.ts imports.
export const courierTask = defineTask(import.meta.url, serveRequests);
