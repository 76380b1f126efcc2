import './outputs.css';
import './panel.css';
